"""Bounds on a dangerous failure mode, when failures were counted but few modes were recorded."""
