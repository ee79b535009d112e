"""Study files to start from. Each lacks only a code, a title and its sites."""

from pathlib import Path
from typing import Any

from ediary.core import documents

STARTERS = {
    "copd": "COPD: night and morning symptoms every day for 24 weeks, with spirometry and the SGRQ-C at visits",
    "nocturia": "Nocturia: the voiding diary and the Nocturia Impact Diary before each visit, for 12 weeks",
    "both": "Both: the daily COPD diary, and the two nocturia diaries before each visit, for 12 weeks",
}


def starter(name: str, *, code: str, title: str, site: dict[str, str]) -> dict[str, Any]:
    """A whole study file, with one site."""
    design = documents.read(Path(__file__).with_name(f"{name}.toml"))
    return {"code": code, "title": title, "sites": [site], **design}
