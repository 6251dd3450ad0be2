"""Which of a plan's runs and solves are done, and what they gave."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from dmrp_mpi.errors import InputError
from dmrp_mpi.results import RunResult, SolveResult, fits
from dmrp_mpi.study.sweeps.cases import Case, key_of
from dmrp_mpi.study.sweeps.figures import Figures
from dmrp_mpi.study.sweeps.plan import Plan
from dmrp_mpi.study.sweeps.runs_file import Store
from dmrp_mpi.study.sweeps.sites import Identity, Site, label_of
from dmrp_mpi.study.sweeps.tasks import Failure, Finished, Optimum, Run, Task, version_of


class Entry(NamedTuple):
    """The line that stands for a run, where the file holds several."""

    figures: Figures
    # The hash of the user's code. Built-in code has none, and nor have a release's lines.
    version: str | None
    # Whether it has the per-sensor lists, if they are wanted.
    is_full: bool
    line: bytes | None


class Ledger:
    def __init__(self, plan: Plan, ranks: int, *, keeps_lines: bool) -> None:
        self.plan = plan
        self.ranks = ranks
        self.entries: dict[tuple[Site, Case], dict[int, Entry]] = defaultdict(dict)
        self.optima: dict[Site, Optimum] = {}
        self.failures: list[tuple[Run, Failure]] = []
        self.identities = {site: Identity.of(network) for site, network in plan.networks.items()}
        self._sites = {site.label: site for site in plan.sites()}
        self._keeps_lines = keeps_lines
        self._first_hashes: dict[tuple[Case, str | None], str] = {}

    def read_runs(self, store: Store) -> None:
        cases = {case.key: case for case in self.plan.cases}
        for result, record, line in store.read(RunResult):
            site = self._site_of(result, record, store)
            key = key_of(result.algorithm, result.ack, result.parameters, result.settings)
            case = cases.get(key) if result.ranks == self.ranks else None
            if site is None or case is None:
                continue
            version = str(record["source_hash"]) if record.get("source_hash") else None
            if version:
                self._first_hashes.setdefault((case, site.data), version)
            if result.seed in self.plan.seeds:
                is_full = result.sent is not None or not case.settings.per_sensor
                entry = Entry(Figures.of(result), version, is_full, self._kept(line))
                self._offer(site, case, result.seed, entry)

    def read_optima(self, store: Store) -> None:
        for result, record, _ in store.read(SolveResult):
            if site := self._site_of(result, record, store):
                limit = record["time_limit"] if fits(record.get("time_limit"), float) else math.inf
                self._offer_optimum(site, Optimum(result.moves, result.lower_bound, limit))

    def add(self, task: Task, finished: Finished, store: Store | None) -> None:
        self._identify(task.site, finished.network, store)
        if store:
            store.append(finished.line)
        if isinstance(task, Run):
            version = version_of(task.site, task.case)
            entry = Entry(finished.figures, version, True, self._kept(finished.line))
            self.entries[task.site, task.case][task.seed] = entry
        else:
            self._offer_optimum(task.site, finished.figures)

    def runs_left(self, *, redo: bool) -> Iterator[tuple[Site, Case, int]]:
        """Network by network, so that a worker seldom has to make or fetch another."""
        for site in self.plan.sites():
            for case in self.plan.cases:
                done, current = self.entries.get((site, case), {}), version_of(site, case)
                for seed in self.plan.seeds:
                    entry = done.get(seed)
                    if not (entry and entry.is_full) or (redo and entry.version != current):
                        yield site, case, seed

    def solves_left(self) -> list[Site]:
        """One that ran out of time is tried again only when it is given more."""
        if (limit := self.plan.time_limit) is None:
            return []
        found = ((site, self.optima.get(site)) for site in self.plan.sites())
        return [s for s, o in found if o is None or (o.moves > o.bound and o.time_limit < limit)]

    def version_in_summary(self, site: Site, case: Case, entry: Entry) -> str | None:
        """A line with no hash counts with the earliest version that has one."""
        first = self._first_hashes.get((case, site.data))
        return entry.version or first or version_of(site, case)

    def outdated(self) -> Counter[tuple[str, bool]]:
        """How many runs are of other code, by its name and by whether a hash shows that."""
        counts: Counter[tuple[str, bool]] = Counter()
        for (site, case), done in self.entries.items():
            current = version_of(site, case)
            names = [code.name for code in (case.mule, case.sensor) if code and code.hash]
            names += ["the nodes' data"] if case.sensor and site.data else []
            for entry in done.values():
                if entry.version != current:
                    counts[" or ".join(names) or case.mule.name, entry.version is not None] += 1
        return counts

    def lines(self) -> list[bytes]:
        """In the plan's order, whatever the order of finishing was."""
        pairs = ((site, case) for site in self.plan.sites() for case in self.plan.cases)
        found = (sorted(self.entries.get(pair, {}).items()) for pair in pairs)
        return [entry.line for done in found for _, entry in done if entry.line]

    def _kept(self, line: bytes) -> bytes | None:
        return line if self._keeps_lines else None

    def _offer(self, site: Site, case: Case, seed: int, entry: Entry) -> None:
        """A line of the current code stands before any other; else, the later one does."""
        current, done = version_of(site, case), self.entries[site, case]
        old = done.setdefault(seed, entry)
        if (entry.version == current, entry.is_full) >= (old.version == current, old.is_full):
            done[seed] = entry

    def _offer_optimum(self, site: Site, new: Optimum) -> None:
        old = self.optima.get(site, new)
        limit = max(old.time_limit, new.time_limit)
        self.optima[site] = Optimum(min(old.moves, new.moves), max(old.bound, new.bound), limit)

    def _site_of(
        self, result: RunResult | SolveResult, record: Mapping[str, Any], store: Store
    ) -> Site | None:
        site = self._sites.get(label_of(result.instance, result.settings))
        if site is None:
            return None
        if (
            site.field
            and site not in self.identities
            and record.get("field") != site.field._asdict()
        ):
            self.identities[site] = Identity.of(site.field.make())  # It was run from a file.
        known = self.identities.setdefault(site, Identity.of(result))
        if known != Identity.of(result):
            raise _another_network(store, site, Identity.of(result), known)
        return site

    def _identify(self, site: Site, made: Identity, store: Store | None) -> None:
        known = self.identities.setdefault(site, made)
        if known != made:
            raise _another_network(store, site, known, made)


def _another_network(
    store: Store | None, site: Site, stored: Identity, now: Identity
) -> InputError:
    mend = "" if site.field else "rename the network's file, or "
    return InputError(
        f"{store.path if store else 'the sweep'} holds runs on a different network named "
        f"{site.name} ({stored}; this one has {now}): {mend}write the sweep to another file"
    )
