"""Analyzer for 5G policy control traffic."""
