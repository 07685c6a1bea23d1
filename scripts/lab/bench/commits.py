"""The integration as it was at an earlier commit."""

from io import BytesIO
from pathlib import Path
import subprocess
import tarfile

from .. import INTEGRATION, ROOT, LabError

_FOLDER = INTEGRATION.relative_to(ROOT)


def _git(repository: Path, *arguments: str) -> bytes | None:
    """Return the output of a git command, or None if it failed."""
    command = ["git", "-C", str(repository), *arguments]
    try:
        result = subprocess.run(command, capture_output=True, check=False)
    except OSError as err:
        raise LabError(f"cannot run git: {err.strerror}") from err
    return None if result.returncode else result.stdout


def extract(name: str, target: Path, repository: Path = ROOT) -> tuple[str, Path]:
    """Unpack a commit's integration into `target`; return its short id and folder."""
    revision = ("--short", "--verify", "--end-of-options", f"{name}^{{commit}}")
    if (found := _git(repository, "rev-parse", *revision)) is None:
        raise LabError(f"{name!r} is not a commit of the git repository {repository}")
    commit = found.decode().strip()
    if (archive := _git(repository, "archive", commit, _FOLDER.as_posix())) is None:
        raise LabError(f"commit {commit} has no {_FOLDER}")
    with tarfile.open(fileobj=BytesIO(archive)) as tar:
        tar.extractall(target, filter="data")
    return commit, target / _FOLDER
