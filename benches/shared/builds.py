"""Builds the driver in `traffic/` against an earlier commit, or against today's source with its rule open to change."""

import re
import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path

from shared.command import ROOT

RANKING, PROOF = "src/query/ranking/*.rs", "src/query/proof/mod.rs"
CONSTANT = re.compile(r"^const (\w+): f64 = ([\d.e_-]+);$", re.MULTILINE)

Switch = tuple[str, str, str]
"""A file of the ranking, an expression in it, and what takes that expression's place when the switch is off."""


def driver(source: Path) -> Path:
    """Shares the project's built dependencies."""
    shutil.copytree(ROOT / "benches/traffic", source / "src/bin/traffic", dirs_exist_ok=True)
    manifest = source / "Cargo.toml"
    text = re.sub(r"\[\[bench\]\]\n(.+\n)+", "", manifest.read_text())
    # Cargo would take a copy of the same version for the project, and link the project to the copy's library.
    manifest.write_text(re.sub(r"(?m)^version = .*", f'version = "0.0.0-of-{source.name}"', text, count=1))
    build = ["cargo", "build", "--quiet", "--release", "--target-dir", str(ROOT / "target"), "--bin", "traffic"]
    subprocess.run(build, cwd=source, check=True)
    return Path(shutil.copy(ROOT / "target/release/traffic", source))


def at_commit(commit: str, scratch: Path) -> Path:
    source = scratch / subprocess.check_output(["git", "rev-parse", "--short", commit], cwd=ROOT, text=True).strip()
    source.mkdir(parents=True, exist_ok=True)
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, capture_output=True).stdout
    subprocess.run(["tar", "-x"], cwd=source, input=archive, check=True)
    return driver(source)


def adjustable(scratch: Path, switches: Mapping[str, Switch]) -> Path:
    """A driver in which a variable of the environment replaces the constant, or turns off the switch, of its name."""
    source = scratch / "adjustable"
    shutil.rmtree(source, ignore_errors=True)
    for folder in ("src", "proto"):
        shutil.copytree(ROOT / folder, source / folder)
    for file in ("Cargo.toml", "Cargo.lock", "build.rs"):
        shutil.copy(ROOT / file, source)
    for path in [*source.glob(RANKING), *source.glob(PROOF)]:
        path.write_text("#![allow(unused_parens)]\n" + opened(path, switches))
    return driver(source)


def opened(path: Path, switches: Mapping[str, Switch]) -> str:
    text = path.read_text()
    for name, (file, expression, instead) in switches.items():
        if file == path.name:
            assert text.count(expression) == 1, f"{file} no longer has the expression of {name}"
            text = text.replace(expression, f"(if {name} > 0.0 {{ {expression} }} else {{ {instead} }})")
            text += f"const {name}: f64 = 1.0;\n"
    found = CONSTANT.findall(text)
    text = re.sub(r"(^///.*\n)*" + CONSTANT.pattern, "", text, flags=re.MULTILINE)
    for name, value in found:
        read = f'std::env::var("{name}").map_or({value}, |text| text.parse().unwrap())'
        text = re.sub(rf"\b{name}\b", f"(*{name})", text)
        text += f"static {name}: std::sync::LazyLock<f64> = std::sync::LazyLock::new(|| {read});\n"
    return text


def constants(files: str) -> dict[str, float]:
    texts = (path.read_text() for path in sorted(ROOT.glob(files)))
    return {name: float(value) for text in texts for name, value in CONSTANT.findall(text)}


def write_constants(values: Mapping[str, float]) -> None:
    def replace(found: re.Match[str]) -> str:
        return f"const {found[1]}: f64 = {values[found[1]]:_};" if found[1] in values else found[0]

    for path in [*ROOT.glob(RANKING), *ROOT.glob(PROOF)]:
        path.write_text(CONSTANT.sub(replace, path.read_text()))
