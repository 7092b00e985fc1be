"""Accept, reject or keep testing: how often each way of deciding is right."""
