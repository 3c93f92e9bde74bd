"""Makes a release's recorded files by running a checkout of it. From tests/:

    python -m promises.make_released COMMIT CHECKOUT [commands] [python] [routes] [links]

Models, waveforms and measured points in its folder are inputs. Never make the other files with
any other code than that release's.
"""

import functools
import gzip
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from promises import programs
from promises.make_links import record_links
from promises.releases import FIRST, RELEASES, run_command

STRIDE = 16  # of dense grids, only every so many points are kept
PROGRAM = [sys.executable, "-c", "from reset_core.cli import main; main()"]


def keep(release, name, content):
    if name.endswith(".json"):
        content = json.dumps(json.loads(programs.as_json(content), object_hook=thinned))
    (release.folder / f"{name}.gz").write_bytes(gzip.compress(content.encode(), mtime=0))


def thinned(fields):
    if isinstance(fields.get("theta"), list):
        for name in fields.keys() & {"theta", "states", "adjoint", "values", "x", "y"}:
            fields[name] = fields[name][::STRIDE]
        for response in fields.get("responses", ()):
            response["values"] = response["values"][::STRIDE]
        if "axes" in fields:
            fields["theta"] = [row[::STRIDE] for row in fields["theta"]]
    if "beat_times" in fields:  # a train's trajectory is far denser still
        fields |= {name: fields[name][:: STRIDE**2] for name in ("times", "states")}
    return fields


def thinned_table(text):
    header, *rows = text.splitlines(keepends=True)
    is_grid = "theta" in header.split(",")
    return "".join([header, *(rows[:: len(rows) // 50] if is_grid else rows)])


def make_commands(release, scratch):
    def command(*words):
        return subprocess.check_output([*PROGRAM, *words], cwd=release.folder, text=True)

    keep(release, "models.json", json.loads(command("models", "--json")))
    flags = {
        (name, flag)
        for name in re.findall(r"^  (\w+)  ", command("--help"), re.M)
        for flag in re.findall(r"^  (--[a-z-]+)", command(name, "--help"), re.M)
    }
    unused = flags - {("models", "--json")}
    for so_far in RELEASES[: RELEASES.index(release) + 1]:
        for line in so_far.programs.COMMANDS.values():
            name, *words = shlex.split(line)
            unused -= {(name, word.partition("=")[0]) for word in [*words, "--json", "--out"]}
    assert not unused, f"Give these flags to a command of the release's programs: {unused}"
    for name, line in release.programs.COMMANDS.items():
        words = [*shlex.split(line), "--json", "--out", str(scratch / "out.csv")]
        keep(release, f"{name}.json", json.loads(command(*words)))
        keep(release, f"{name}.csv", thinned_table((scratch / "out.csv").read_text("utf-8")))
    for script in release.scripts:
        answer = script(functools.partial(run_command, PROGRAM, release))
        keep(release, f"{script.__name__}.json", answer)


def make_python(release, checkout, rc):
    for program in release.programs.PYTHON:
        keep(release, f"{program.__name__}.json", program(rc))
    signatures = {
        call: [[p.name, p.kind.name, repr(p.default)] for p in parameters.values()]
        for call, parameters in release.programs.signatures().items()
    }
    keep(release, "signatures.json", signatures)
    if release is not FIRST:
        stored = release.programs.stored(rc)
        keep(release, "stored.json", {name: one.to_dict() for name, one in stored.items()})
        classes = {
            source: {
                "module": type(thing).__module__,
                "name": type(thing).__name__,
                "attributes": [name for name in dir(thing) if is_own_attribute(thing, name)],
            }
            for source, thing in release.programs.classes(rc).items()
        }
        keep(release, "classes.json", classes)
    pages = [checkout / "README.md", *sorted(checkout.glob("docs/*.md"))]
    blocks = {
        page.name: re.findall(r"^```python\n(.*?)^```$", page.read_text("utf-8"), re.M | re.S)
        for page in pages
    }
    keep(release, "manual.json", {name: "\n".join(code) for name, code in blocks.items() if code})


def is_own_attribute(thing, name):
    """Public, and not one that a named tuple has from `tuple`."""
    return not (name.startswith("_") or (isinstance(thing, tuple) and hasattr(tuple, name)))


def make_recipe_and_curves(release, client):
    recipe = programs.recipe(client)
    exec(recipe["python"], names := {})
    keep(release, "recipe.json", recipe | {"theta_new": names["curve"].at[0].theta_new})
    rows = json.loads((release.folder / "links.json").read_text())
    ordered = {row["link"]: row["ordered"] for row in rows}
    curves = {}
    for link in programs.LINKS:
        ticket = client.finish(query=ordered[link])
        (curves[link],) = client.ask(f"jobs/{ticket}/result.json").json()["branches"]
    keep(release, "link_curves.json", curves)


def make_served(release, parts):
    from benchmarks.instance import instance

    with instance(PHASE_RESET_MODELS_FOLDER=str(release.folder / "models")) as server:
        client = programs.Client(server.url)
        keys = {Path(name).stem: client.save(release.folder / name) for name in release.models}
        if "links" in parts:
            record_links(server.url, keys, release)
        if "routes" in parts:
            for program in release.programs.ROUTES:
                keep(release, f"{program.__name__}.json", program(client))
            if release is FIRST:
                make_recipe_and_curves(release, client)


def main(commit, checkout, parts):
    (release,) = (release for release in RELEASES if release.commit == commit)
    sys.path.insert(0, str(checkout))
    os.environ["PYTHONPATH"] = str(checkout)
    os.chdir(checkout)  # workers import from the current folder first
    import reset_core as rc

    where = [sys.executable, "-c", "import reset_core; print(reset_core.__file__)"]
    of_commands = subprocess.check_output(where, cwd=release.folder, text=True).strip()
    assert all(Path(file).is_relative_to(checkout) for file in (rc.__file__, of_commands))
    if {"links", "routes"} & set(parts):  # first, as the scripts read the models that it saves
        make_served(release, parts)
    if "commands" in parts:
        with tempfile.TemporaryDirectory() as scratch:
            make_commands(release, Path(scratch))
    if "python" in parts:
        make_python(release, checkout, rc)


if __name__ == "__main__":
    main(
        sys.argv[1],
        Path(sys.argv[2]).resolve(),
        sys.argv[3:] or ["commands", "python", "routes", "links"],
    )
