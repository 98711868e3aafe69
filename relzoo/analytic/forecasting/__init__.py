"""The number of units in service that will fail, without simulation."""
