"""Joins the template, the styles, the scripts and the data into one file."""

import base64
import gzip
import hashlib
import re
from graphlib import TopologicalSorter
from pathlib import Path
from string import Template
from typing import Final

_FOLDER: Final = Path(__file__).parent
_STYLES: Final = ("base", "overview", "panes", "ladder", "detail")
_IMPORT: Final = re.compile(r'^import \{[^}]*\} from "\./(\w+\.js)";\n', re.MULTILINE)
_EXPORT: Final = re.compile(r"^export ", re.MULTILINE)


def render(data: bytes) -> bytes:
    """`data` is JSON. It travels as Base64, in which nothing captured can end its element."""
    style = "\n".join(_read(f"styles/{name}.css") for name in _STYLES)
    script = _joined_scripts()
    policy = (
        f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; "
        "base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'; "
        "trusted-types 'none'"
    )
    packed = base64.encodebytes(gzip.compress(data, compresslevel=6, mtime=0)).decode()
    page = Template(_read("page.html"))
    return page.substitute(policy=policy, style=style, script=script, data=packed).encode()


def _joined_scripts() -> str:
    """The modules in one scope, each after those that it imports. No two may share a name."""
    names = sorted(path.name for path in (_FOLDER / "scripts").glob("*.js"))
    sources = {name: _read(f"scripts/{name}") for name in names}
    imports = {name: _IMPORT.findall(source) for name, source in sources.items()}
    in_order = (sources[name] for name in TopologicalSorter(imports).static_order())
    return "\n".join(_EXPORT.sub("", _IMPORT.sub("", source)) for source in in_order)


def _read(name: str) -> str:
    return (_FOLDER / name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
