"""CDISC: SDTM QS and ADaM ADQS, as SAS transport files and Dataset-JSON, with Define-XML."""

from contextlib import ExitStack
from pathlib import Path

from ediary.core.progress import Progress
from ediary.exports.batch import batches
from ediary.exports.cdisc import adqs, dataset_json, define, qs, transport
from ediary.exports.cdisc.dataset import Dataset, Spool
from ediary.exports.cdisc.terms import Terms
from ediary.exports.manifest import RowCounts
from ediary.exports.scope import Scope


def write(scope: Scope, folder: Path, progress: Progress) -> RowCounts:
    terms = Terms(scope)
    datasets: list[Dataset] = [*qs.datasets(terms), adqs.dataset(terms)]
    counts = {}
    with ExitStack() as stack:
        # A header gives the length of each variable's longest value, so no row can be written until all are known.
        spools = [stack.enter_context(Spool(dataset)) for dataset in datasets]
        for batch in batches(scope, progress):
            for spool in spools:
                spool.add(spool.dataset.read(batch))
        for spool in spools:
            (folder / spool.dataset.standard.folder).mkdir(exist_ok=True)
            for ending, writer in (("xpt", transport.write), ("json", dataset_json.write)):
                name = f"{spool.dataset.standard.folder}/{spool.dataset.name.lower()}.{ending}"
                with (folder / name).open("wb") as file:
                    writer(file, spool, spool.blocks(f"Writing {name}", progress), terms)
                counts[name] = spool.rows
        for standard in dict.fromkeys(dataset.standard for dataset in datasets):
            own = [spool for spool in spools if spool.dataset.standard == standard]
            define.write(folder / standard.folder / "define.xml", own, terms)
    return counts
