import pytest

from dmrp_mpi.network.loading import load


@pytest.fixture(autouse=True)
def private_cache(tmp_path, monkeypatch):
    """No test sees the user's cache, or reaches the real download site."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("DMRP_DOWNLOAD_URL", (tmp_path / "no-site").as_uri())
    return tmp_path / "cache" / "dmrp_mpi"


@pytest.fixture
def read(tmp_path):
    """Load text or bytes as a file."""

    def load_content(content, range="auto", **options):
        path = tmp_path / "field.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load(path, range=range, **options)

    return load_content
