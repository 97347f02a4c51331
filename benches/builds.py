"""Builds the driver in `traffic/` against today's source, with its constants open to change, or the first release."""

import re
import shutil
import subprocess
from pathlib import Path

from harness import ROOT

FIRST_RELEASE = "155ef29"
FITTED_FILES = ["contest", "guess", "outsiders", "proof", "readout", "sampling", "stopping"]
CONSTANT = re.compile(r"^const (\w+): f64 = ([\d.e_-]+);$", re.MULTILINE)


def cargo(source: Path, *arguments: str) -> Path:
    """Shares the project's built dependencies, and returns the folder of the binaries."""
    command = ["cargo", "rustc", "--quiet", "--release", "--target-dir", str(ROOT / "target"), *arguments]
    subprocess.run(command, cwd=source, check=True)
    return ROOT / "target/release"


def driver(source: Path, *flags: str) -> Path:
    shutil.copytree(ROOT / "benches/traffic", source / "src/bin/traffic", dirs_exist_ok=True)
    manifest = source / "Cargo.toml"
    manifest.write_text(re.sub(r"\[\[bench\]\]\n(.+\n)+", "", manifest.read_text()))
    return Path(shutil.copy(cargo(source, "--bin", "traffic", "--", *flags) / "traffic", source))


def first_release(scratch: Path) -> Path:
    """A folder with that release's `aesp` and `traffic`."""
    source = scratch / FIRST_RELEASE
    if not (source / "traffic").exists():
        source.mkdir(parents=True, exist_ok=True)
        archive = subprocess.run(["git", "archive", FIRST_RELEASE], cwd=ROOT, check=True, capture_output=True).stdout
        subprocess.run(["tar", "-x"], cwd=source, input=archive, check=True)
        shutil.copy(cargo(source, "--bin", "aesp") / "aesp", source)
        driver(source, "--cfg", "first_release", "--allow", "unexpected_cfgs")
    return source


def adjustable(scratch: Path) -> Path:
    """A driver in which a variable such as `guess.DECAY` in the environment replaces that constant."""
    source = scratch / "adjustable"
    for folder in ("src", "proto"):
        shutil.copytree(ROOT / folder, source / folder, dirs_exist_ok=True)
    for file in ("Cargo.toml", "Cargo.lock", "build.rs"):
        shutil.copy(ROOT / file, source)
    open_constants(source)
    return driver(source)


def open_constants(source: Path) -> None:
    for name in FITTED_FILES:
        path = source / f"src/query/{name}.rs"
        text = path.read_text()
        constants = CONSTANT.findall(text)
        text = re.sub(r"(^///.*\n)*" + CONSTANT.pattern, "", text, flags=re.MULTILINE)
        for constant, value in constants:
            read = f'std::env::var("{name}.{constant}").map_or({value}, |text| text.parse().unwrap())'
            text = re.sub(rf"\b{constant}\b", f"(*{constant})", text)
            text += f"static {constant}: std::sync::LazyLock<f64> = std::sync::LazyLock::new(|| {read});\n"
        path.write_text("#![allow(unused_parens)]\n" + text)


def constants() -> dict[str, float]:
    texts = {name: (ROOT / f"src/query/{name}.rs").read_text() for name in FITTED_FILES}
    return {f"{name}.{key}": float(value) for name, text in texts.items() for key, value in CONSTANT.findall(text)}
