"""How long must the test be, given what we already know?"""
