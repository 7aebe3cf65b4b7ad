from globalvax.config.cluster import ClusterSettings
from globalvax.runner.controller import _options
from globalvax.store.manifest import Manifest


def test_a_profiles_own_limits_are_not_overridden(tmp_path):
    manifest = Manifest(ClusterSettings().model_dump(), None, [])
    (tmp_path / "config.yaml").write_text("# No executor here.\ncores: all\n")
    usual = {"--max-jobs-per-timespan", "--resources", "--scheduler-subsample"}
    assert set(_options(manifest, tmp_path, None)[::2]) == usual
    (tmp_path / "config.yaml").write_text("max-jobs-per-timespan: 5/1m\nresources: [gpu=1]\n")
    assert _options(manifest, tmp_path, 3) == ["--scheduler-subsample", "11", "--cores", "3"]
