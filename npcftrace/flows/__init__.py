"""Joins the analysis to `replay`: associations become flows, and live traffic meets the rules."""
