"""The relaxation over cuts.

A route crosses, at least twice, the boundary of each set that holds a sensor and all its
neighbours but not the base. The relaxation asks for the least total use of the edges that does so.
Its dual, a weight for each set, proves a bound; its solution shows where good routes run.
"""
