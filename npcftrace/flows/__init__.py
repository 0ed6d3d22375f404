"""Joins the analysis to `replay`: flows from associations, rules on live traffic, and reports."""
