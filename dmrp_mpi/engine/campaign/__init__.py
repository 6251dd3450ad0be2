"""A campaign: a loop over the plain run, with readings and batteries that last between tours."""
