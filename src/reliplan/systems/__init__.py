"""Block diagrams and fault trees: their logic, probability, moments and sensitivity."""
