"""The ``masc`` command."""

import argparse
import gc
import io
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from importlib import import_module

from masc_lib import __version__

# Each command's module, whose add_to declares its options, and its line in the help.
_COMMANDS = {
    "plan": ("masc_advisor.commands.plan", "see what each column of your table is taken for"),
    "evaluate": ("masc_advisor.commands.evaluate", "see what a market does to your model"),
    "apply": ("masc_advisor.commands.apply", "decide on new rows with a saved rule"),
    "reproduce": ("masc_book.commands.reproduce", "run one of the book's experiments"),
    "book": ("masc_book.commands.book", "copy the book's sources to a folder, and build it"),
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    words = sys.argv[1:] if arguments is None else list(arguments)
    options = argparse.Namespace(after_stopping="")
    try:
        with _sparing_the_collector() if arguments is None else nullcontext():
            options = _parser(words).parse_args(words)
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):  # Not every terminal can print every name.
                encoding = stream.encoding if stream.isatty() else "utf-8"
                stream.reconfigure(encoding=encoding, errors="backslashreplace")
        options.run(options)
        sys.stdout.flush()
    except BrokenPipeError:  # As from head. Python would complain again when it closes the pipe.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (ImportError, MemoryError, OSError, ValueError) as error:
        print(f"masc: {_cause(error)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print(f"masc: stopped.{options.after_stopping}", file=sys.stderr)
        return 130
    return 0


@contextmanager
def _sparing_the_collector() -> Iterator[None]:
    """What imports make lives as long as the command. Searching it for garbage slows the start."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _parser(words: list[str]) -> argparse.ArgumentParser:
    """Import only the command that is named, since each takes a second or more."""
    parser = argparse.ArgumentParser(prog="masc", description="Classifiers that induce markets.")
    parser.add_argument("--version", action="version", version=f"masc-lib {__version__}")
    parser.set_defaults(after_stopping="")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, (module, summary) in _COMMANDS.items():
        if words[:1] == [name]:
            import_module(module).add_to(commands)
        else:
            commands.add_parser(name, help=summary)
    return parser


def _cause(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "There is not enough memory. Try fewer rows or columns."
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    return str(error)
