"""A user's folder of 3GPP OpenAPI files, read one file at a time as references reach it."""

import re
from pathlib import Path
from typing import Any

import yaml

from npcftrace.model.datatypes import ModelError

API_FILES = {
    "am": "TS29507_Npcf_AMPolicyControl.yaml",
    "sm": "TS29512_Npcf_SMPolicyControl.yaml",
    "pa": "TS29514_Npcf_PolicyAuthorization.yaml",
    "ue": "TS29525_Npcf_UEPolicyControl.yaml",
    "ampa": "TS29534_Npcf_AMPolicyAuthorization.yaml",
}
COMMON_FILE = "TS29571_CommonData.yaml"

# A Release 19 file lacks the line break before the alternative that makes RatType open.
_LOST_LINE_BREAK = re.compile(r"^( *- \w+)( {2,}- type: string)", re.MULTILINE)


class OpenApiFiles:
    def __init__(self, directory: Path) -> None:
        self._directory = directory
        self._schemas: dict[str, dict[str, Any]] = {}
        try:
            self._present = {path.name for path in directory.iterdir()}
        except OSError as error:
            raise ModelError(f"Cannot read the folder {directory}: {error.strerror}.") from error
        if self._present.isdisjoint((*API_FILES.values(), COMMON_FILE)):
            raise ModelError(f"{directory} holds no Npcf OpenAPI file, such as {API_FILES['am']}.")

    def schemas(self, file: str) -> dict[str, Any]:
        """The schemas of a file by name. An absent file has none."""
        if file not in self._schemas:
            self._schemas[file] = _read(self._directory / file) if file in self._present else {}
        return self._schemas[file]


def _read(path: Path) -> dict[str, Any]:
    try:
        # A Release 16 file has tabs, which YAML forbids.
        text = path.read_text(encoding="utf-8-sig", errors="replace").replace("\t", " ")
        loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
        schemas = yaml.load(_LOST_LINE_BREAK.sub("\\1\n\\2", text), loader)["components"]["schemas"]
    except OSError as error:
        raise ModelError(f"Cannot read {path}: {error.strerror}.") from error
    except (yaml.YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f" at line {mark.line + 1}" if mark else ""
        raise ModelError(f"{path} is not valid YAML{place}.") from error
    except (KeyError, TypeError):
        schemas = None
    if not isinstance(schemas, dict):
        raise ModelError(f"{path} is not an OpenAPI file with schemas.")
    return schemas
