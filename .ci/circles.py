"""Fails if any Rust source files import each other, directly or in a circle.

An import counts against the file that defines the item, so a `mod.rs` that only re-exports joins no circle. Tests and
comments are left out.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

ModulePath = tuple[str, ...]
ROOT = Path(__file__).resolve().parent.parent


def code_of(file: Path) -> str:
    code = re.split(r"^#\[cfg\(test\)\]\nmod \w+ \{", file.read_text(), flags=re.MULTILINE)[0]
    return re.sub(r'"(?:\\.|[^"\\\n])*"|//.*', "", code)


def paths_in(tree: str) -> list[ModulePath]:
    """`a::{b, c::d}` gives `a::b` and `a::c::d`."""
    prefix, brace, rest = tree.partition("{")
    stem = tuple(part for part in re.sub(r" as \w+|\s", "", prefix).split("::") if part and part != "self")
    if not brace:
        return [stem]
    branches, depth = [""], 0
    for letter in rest.rpartition("}")[0]:
        depth += (letter == "{") - (letter == "}")
        if letter == "," and depth == 0:
            branches.append("")
        else:
            branches[-1] += letter
    return [stem + path for branch in branches if branch.strip() for path in paths_in(branch)]


class Crate:
    def __init__(self, source: Path) -> None:
        self.files: dict[ModulePath, Path] = {}
        for file in source.rglob("*.rs"):
            parts = file.relative_to(source).with_suffix("").parts
            self.files[parts[:-1] if parts[-1] in ("mod", "lib") else parts] = file
        self.code = {module: code_of(file) for module, file in self.files.items()}

    def uses(self, module: ModulePath, pattern: str) -> list[ModulePath]:
        trees = re.findall(rf"^\s*{pattern} ([^;]+);", self.code[module], flags=re.MULTILINE)
        return [path for tree in trees for path in paths_in(tree) if path]

    def home(self, module: ModulePath, path: ModulePath) -> ModulePath | None:
        """The module that defines what a path names from within `module`, unless that is in another crate."""
        for index, step in enumerate(path):
            if step in ("crate", "super"):
                module = module[:-1] if step == "super" else ()
            elif (*module, step) in self.files:
                module = (*module, step)
            elif known := [use for use in self.uses(module, r"(?:pub\S* )?use") if use[-1] == step and use[0] != step]:
                return self.home(module, known[0] + path[index + 1 :])
            else:
                return module if index > 0 else None
        return module

    def imports(self, module: ModulePath) -> set[ModulePath]:
        body = re.sub(r"^\s*(?:pub\S* )?use [^;]+;", "", self.code[module], flags=re.MULTILINE)
        spelt_out = [tuple(path.split("::")) for path in re.findall(r"\b[a-z_]\w*(?:::\w+)+", body)]
        items = [path for path in self.uses(module, "use") if path[-1] != "*"]
        homes = [(path, self.home(module, path)) for path in items + spelt_out]
        # A module that is only named is reached through the paths that start with its name.
        return {home for path, home in homes if home is not None and home != module and home[-1:] != path[-1:]}


def circles(crate: Crate) -> Iterator[list[str]]:
    edges = {module: crate.imports(module) for module in crate.files}
    reach = {}
    for start in edges:
        seen: set[ModulePath] = set()
        waiting = list(edges[start])
        while waiting:
            if (module := waiting.pop()) not in seen:
                seen.add(module)
                waiting.extend(edges[module])
        reach[start] = seen
    groups = {frozenset(other for other in reach[module] if module in reach[other]) for module in edges}
    for group in sorted(sorted(group) for group in groups if group):
        yield [
            f"{crate.files[module].relative_to(ROOT)} imports "
            + ", ".join("::".join(other) for other in group if other in edges[module])
            for module in group
        ]


def main() -> int:
    sources = [ROOT / "src", *sorted(ROOT.glob("crates/*/src"))]
    found = [circle for source in sources for circle in circles(Crate(source))]
    for circle in found:
        print("A circle of imports:", *circle, sep="\n  ")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
