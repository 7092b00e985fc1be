"""What is known of one quantity: sets of beta and gamma priors, beliefs and expert fits."""
