"""Which components of a system should get the tests (after Aughenbaugh and Herrmann)."""
