"""The command that repeats one run of a sweep."""

import shlex

from dmrp_mpi.settings import Settings, value_of
from dmrp_mpi.study.sweeps.cases import Case
from dmrp_mpi.study.sweeps.sites import Site


def command_for(site: Site, case: Case, seed: int, ranks: int) -> str:
    """For a shell; or a call in Python, where the network or the code exists only there."""
    settings = case.settings._replace(seed=seed)
    if not isinstance(case.mule.given, str):  # Its class is named, so it is made anew.
        settings = settings._replace(parameters=tuple(case.parameters.items()))
    can_be_typed = (
        (site.field or site.typed)
        and all(code.is_importable and code.is_remade for code in (case.mule, case.sensor) if code)
        and all(value_of(v) == v for _, v in settings.parameters if isinstance(v, str))
    )
    if not can_be_typed:
        return _call(site, case, case.settings._replace(seed=seed))
    launcher = f"mpiexec -n {ranks} " if ranks > 1 else ""
    network = site.typed or (f"{site.name}.csv",)
    run = f"{launcher}dmrp-mpi run {shlex.join([*network, *settings.as_flags()])}"
    if site.field is None:
        return run
    flags = " ".join(f"--{name} {value}" for name, value in site.field._asdict().items())
    return f"dmrp-mpi generate {flags} --out {network[0]} && {run}"


def _call(site: Site, case: Case, settings: Settings) -> str:
    if field := site.field:
        arguments = f"{field.nodes}, {field.degree}, layout={field.layout!r}, seed={field.seed}"
        network = f"dmrp_mpi.generate({arguments})"
    elif site.typed and len(site.typed) == 1:
        network = repr(site.typed[0])
    else:
        network = f"<the network {' '.join(site.typed or [site.name])}>"
    keywords = {
        name: repr(dict(value) if name == "parameters" else value)
        for name, value in settings._asdict().items()
        if not (value is None or value is False or value == ())
    }
    for name, code in (("algorithm", case.mule), ("sensor", case.sensor)):
        if code and not isinstance(code.given, str):
            made = ", ".join(f"{key}={value!r}" for key, value in code.held.items())
            kind = code.name.rpartition(":")[2].rpartition(">.")[2]
            call = f"{kind}({made})" if made else kind
            keywords[name] = call if code.is_remade else f"<your {call}>"
    return f"dmrp_mpi.simulate({network}, {', '.join(map('='.join, keywords.items()))})"
