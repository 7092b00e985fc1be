"""What every kind of study shares in its output: tables, wording, plot style and pages."""
