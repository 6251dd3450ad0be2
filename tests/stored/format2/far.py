from dmrp_mpi import Strategy


class Far(Strategy):
    def __init__(self, depth):
        self.depth = depth

    def choose(self, stop, counts):
        useful = sorted(node for node in counts if counts[node])
        return useful[min(self.depth, len(useful)) - 1] if useful else stop.parent
