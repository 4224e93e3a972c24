"""A travel time matrix that the user supplies, in any of its layouts."""
