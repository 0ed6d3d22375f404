"""Compiles the modules that every message passes through. pyproject.toml holds all else.

The package is plain Python and gives the same results uncompiled, so no failure here stops an
install. NPCFTRACE_PURE=1 skips the compilation, and MYPYC_OPT_LEVEL=0 shortens it.
"""

import os
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

HOT_MODULES = {
    "dissect/sbi": "dissector ledger link messages octets outbox packets shares sniffer stats "
    "timeline tls_reader unfinished",
    "dissect/sbi/capture": "merge pcap pcapng reader",
    "dissect/sbi/layers": "decoder",
    "dissect/sbi/tcp": "connection table",
    "dissect/sbi/http1": "reader",
    "dissect/sbi/http2": "frames header_table huffman inference reader wire",
    "npcftrace": "json_text masking",
    "npcftrace/model": "checker diagnosis jsonbody problems screen strings times wording",
    "npcftrace/parallel": "reader tape writer",
    "npcftrace/engine": "analyzer crossing directory foreign judge ledger matcher parts peers "
    "planner recognizer routes sequencer tracker whereabouts",
    "npcftrace/lifecycle": "declaration delta history operation state transitions uris values",
    "npcftrace/rules": "addressing conditional echo features http order rule sbi_headers scene "
    "schema status triggers",
    "npcftrace/services/am": "amendments wireline",
    "npcftrace/services/association": "access alternates",
    "npcftrace/stories": "related weaver",
}

# Other packages are not installed while this one is built, and `make lint` is the type check.
MYPY_OPTIONS = [
    "--config-file=",
    "--explicit-package-bases",
    "--follow-imports=silent",
    "--ignore-missing-imports",
    "--no-site-packages",
]
BUILDING_COMMANDS = {"bdist_wheel", "build", "build_ext", "editable_wheel"}


def give_up(reason: BaseException) -> None:
    print(f"npcftrace is installed uncompiled, and will be slower: {reason!r}", file=sys.stderr)


def compiled_modules() -> list[Extension]:
    if os.environ.get("NPCFTRACE_PURE") == "1" or BUILDING_COMMANDS.isdisjoint(sys.argv):
        return []
    paths = [f"{folder}/{n}.py" for folder, names in HOT_MODULES.items() for n in names.split()]
    try:
        from mypyc.build import mypycify

        # Most time is spent in Python's runtime, so a higher level only slows the install.
        level = os.environ.get("MYPYC_OPT_LEVEL", "2")
        extensions = mypycify(
            MYPY_OPTIONS + paths, opt_level=level, debug_level="0", group_name="npcftrace.compiled"
        )
    except (Exception, SystemExit) as error:
        give_up(error)
        return []
    for extension in extensions:
        flags = extension.extra_compile_args
        if "-Werror" in flags:  # GCC or Clang, whose newer warnings are no reason to go without
            flags.remove("-Werror")
            flags += ["-g0", "-fvisibility=hidden", "-fno-plt"]
    return extensions


class BuildAllOrNothing(build_ext):
    """The compiled modules call each other directly, so some of them alone would not load."""

    def run(self) -> None:
        try:
            super().run()
        except Exception as error:
            give_up(error)
            for extension in self.extensions:
                Path(self.build_lib, self.get_ext_filename(extension.name)).unlink(missing_ok=True)
            self.extensions.clear()


setup(ext_modules=compiled_modules(), cmdclass={"build_ext": BuildAllOrNothing})
