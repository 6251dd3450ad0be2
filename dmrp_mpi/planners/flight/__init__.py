"""The `flight` planner: a close-enough travelling salesman's tour. docs/flight.md has the method.

A sensor's *disc* is every point in range of it. A tour is kept as its *turns*, each on the rim of
the disc that makes it turn there, and the straight *legs* between them, which cross all the rest.
"""
