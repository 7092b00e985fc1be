"""The first step. Validation came before it, since bad input must start no job."""

from pathlib import Path

from reliplan.pipeline.records import Notes
from reliplan.pipeline.storage import read_json, write_json


def define_scenario(request: Path, scenario: Path) -> Notes:
    """Write the self-contained scenario, which is all that later steps know of the study file."""
    data = read_json(request)
    write_json(scenario, data)
    provenance = data["provenance"]
    params = {key: provenance[key] for key in ("study", "scenario", "version")}
    return Notes(
        params | {"kind": data["values"]["kind"]}, {"input_files": len(provenance["inputs"])}
    )
