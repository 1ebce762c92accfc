"""The compact model of an assignment, which is no larger than what the user wrote."""
