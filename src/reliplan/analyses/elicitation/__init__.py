"""What follows from experts' conflicting points and ranges?"""
