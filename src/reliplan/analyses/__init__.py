"""The kinds of study, one subpackage each, and what they share."""
