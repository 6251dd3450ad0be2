"""Users' mules, sensors and planners, and what it takes to trust their runs.

`importing` finds a class by its name, `arguments` records what an object was made with, and
`source_hash` tells its versions apart. A run happens inside a `scope`, which seeds the global
generators and looks at the `state` that outlives the run. In a sweep, `sending` carries a class to
a worker, and `isolation` gives each run a clean start by `forking`. `faults` words what went wrong.
"""
