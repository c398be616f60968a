"""Makes, reads and installs conda packages with conda's own libraries. Takes an action and its arguments as JSON."""

import asyncio
import hashlib
import json
import os
import sys
import tempfile
from pathlib import Path
from shlex import quote


def unpack(files):
    """For each package, its JSON metadata and a description of every file, checked against paths.json."""
    from conda_package_handling.api import extract

    def read(file):
        with tempfile.TemporaryDirectory() as folder:
            root = Path(folder)
            extract(file, dest_dir=folder)
            found = {path.stem: json.loads(path.read_text()) for path in root.glob("info/*.json")}
            files = {}
            for path in sorted(root.rglob("*")):
                if path.is_symlink():
                    files[str(path.relative_to(root))] = f"-> {os.readlink(path)}"
                elif path.is_file():
                    data = path.read_bytes()
                    files[str(path.relative_to(root))] = "(binary)" if b"\0" in data else data.decode(errors="replace")
            paths = {entry["_path"]: entry for entry in found["paths"]["paths"]}
            payload = {name: text for name, text in files.items() if not name.startswith("info/")}
            assert paths.keys() == payload.keys(), f"paths.json lists {list(paths)}, and the archive has {list(payload)}"
            for name, entry in paths.items():
                if entry["path_type"] == "hardlink":
                    assert entry["sha256"] == hashlib.sha256((root / name).read_bytes()).hexdigest(), name
                    assert entry["size_in_bytes"] == (root / name).stat().st_size, name
                    entry["mode"] = oct((root / name).stat().st_mode)[-3:]
            info = {name[5:]: text for name, text in files.items() if name.startswith("info/")}
            return {**found, "paths": paths, "files": payload, "info": info}

    return [read(file) for file in files]


def compiler_package(home, version, cache):
    """The real runtime and standard library. The two large programs are scripts that start those in `home`."""
    home = Path(home)
    libraries = [path for path in [*home.glob("lib/*"), *home.glob("lib/mojo/*")] if path.is_file()]
    files = {str(path.relative_to(home)): path.read_bytes() for path in libraries}
    for name in "bin/mojo", "bin/lld":
        files[name] = f'#!/bin/sh\nexec {quote(str(home / name))} "$@"\n'
    files["etc/conda/activate.d/mojo.sh"] = f"""
        export MODULAR_MAX_PACKAGE_ROOT="$CONDA_PREFIX" MODULAR_MOJO_MAX_PACKAGE_ROOT="$CONDA_PREFIX"
        export MODULAR_MOJO_MAX_IMPORT_PATH="$CONDA_PREFIX/lib/mojo" MODULAR_CACHE_DIR={quote(cache)}
    """
    return {"name": "mojo-compiler", "version": version, "build": "release", "files": files}


def channel(folder, packages=(), compiler=None):
    """Each package has the fields of index.json, `run_exports`, and `files`, which maps names to text."""
    from conda_package_handling.conda_fmt import CondaFormat_v2
    from rattler import Platform
    from rattler.index import index_fs

    subdir = str(Platform.current())
    for name in subdir, "noarch":
        Path(folder, name).mkdir(parents=True, exist_ok=True)
    for package in [*packages, *([compiler_package(**compiler)] if compiler else [])]:
        payload = {
            name: content if isinstance(content, bytes) else content.encode()
            for name, content in package.pop("files", {}).items()
        }
        paths = [
            {"_path": name, "path_type": "hardlink", "sha256": hashlib.sha256(data).hexdigest(), "size_in_bytes": len(data)}
            for name, data in payload.items()
        ]
        info = {"paths": {"paths": paths, "paths_version": 1}}
        if "run_exports" in package:
            info["run_exports"] = package.pop("run_exports")
        index = info["index"] = {"build": "0", "build_number": 0, "depends": [], "subdir": subdir, **package}
        files = {**payload, **{f"info/{name}.json": json.dumps(value).encode() for name, value in info.items()}}
        with tempfile.TemporaryDirectory() as root:
            for name, data in files.items():
                Path(root, name).parent.mkdir(parents=True, exist_ok=True)
                Path(root, name).write_bytes(data)
                Path(root, name).chmod(0o755 if name.startswith("bin/") else 0o644)
            file = "{name}-{version}-{build}.conda".format(**index)
            CondaFormat_v2.create(root, list(files), file, str(Path(folder, subdir)), compression_level=1)
    asyncio.run(index_fs(folder, write_zst=False, write_shards=False, force=True))


def install(prefix, channels, specs, cache):
    import rattler

    async def work():
        gateway = rattler.Gateway(cache_dir=cache)
        virtual = rattler.VirtualPackage.detect()
        records = await rattler.solve(channels, specs, gateway=gateway, virtual_packages=virtual)
        await rattler.install(records, prefix, cache_dir=cache, show_progress=False)
        return sorted(record.name.normalized for record in records)

    return asyncio.run(work())


action = {"unpack": unpack, "channel": channel, "install": install}[sys.argv[1]]
print(json.dumps(action(**json.load(sys.stdin))), flush=True)
# py-rattler's threads can crash the interpreter as it shuts down.
os._exit(0)
