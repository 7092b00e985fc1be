"""Plan reliability tests when data is scarce and priors are uncertain."""
