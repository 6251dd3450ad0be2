"""Many runs, in parallel and resumably, and their summary."""
