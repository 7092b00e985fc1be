"""Stores that are shared, remote, down or hanging. Every server here is the test's own."""

import re
import signal
import socket
from contextlib import ExitStack
from urllib.request import ProxyHandler, build_opener

import pytest

from reliplan.pipeline.tracking.runs import safe_key
from tests.pipeline.folders import RULES, SMALL, Folder, tracked


def test_two_folders_share_a_new_store_and_a_server_gets_what_is_pending_once(tmp_path):
    from mlflow import MlflowClient

    host = Folder(tmp_path / "which?")
    host.path.mkdir()
    folders = [Folder(tmp_path / name).write(f"{SMALL}title: {name}") for name in "ab"]
    shared = f"sqlite:///{host.path}/mlflow.db"
    with ExitStack() as stack:
        runs = [f.started("run", "study.yaml", MLFLOW_TRACKING_URI=shared) for f in folders]
        for process in [stack.enter_context(run) for run in runs]:
            assert "pending" not in process.stdout.read()
            assert process.wait() == 0

    folder = folders[0].write(SMALL, "remote.yaml")
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        port = silent.getsockname()[1]
        server = {"MLFLOW_TRACKING_URI": f"http://127.0.0.1:{port}", "no_proxy": "127.0.0.1"}
        assert "5 run records are pending" in folder.call("run", "remote.yaml", **server)  # down
        silent.listen()
        folder.write(f"{SMALL}seed: 1", "remote.yaml")
        output = folder.call("run", "remote.yaml", MLFLOW_HTTP_REQUEST_TIMEOUT="1", **server)
        assert "10 run records are pending" in output  # hanging, and the replaced version is kept
    assert folder.files("results/remote/base/tables/*")

    with host.started("ui", "--port", str(port)) as ui:
        link = ui.stdout.readline()
        assert re.match(rf"study: http://127.0.0.1:{port}/#/experiments/1/runs\?", link)
        with build_opener(ProxyHandler({})).open(server["MLFLOW_TRACKING_URI"]) as page:
            assert b"MLflow" in page.read()
        for _ in range(2):
            assert "pending" not in folder.call("run", "remote.yaml", **server)
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("no_proxy", "127.0.0.1")
            client = MlflowClient(server["MLFLOW_TRACKING_URI"])
            for study in ("study", "remote"):
                versions, children = tracked(client, study)
                assert (len(versions), len(children)) == (2, 2 * len(RULES))
                assert all(client.list_artifacts(run.info.run_id, "figures") for run in versions)
        ui.send_signal(signal.SIGTERM)
        assert ui.wait() == 0
    assert not list(folder.path.glob("results/.reliplan/outbox/*"))


def test_any_name_becomes_a_distinct_key_that_mlflow_takes():
    from mlflow.utils.validation import _validate_metric_name, _validate_param_name

    names = ["a/b", "a_b", "a|b", "../x", ".", "..", "=1+1", "Pumpe Ö", '"P 1.2".cost', "x" * 300]
    keys = [safe_key(name) for name in [*names, "x" * 301, "a\n"]]
    for key in keys:
        _validate_metric_name(key)
        _validate_param_name(key)
    assert len(set(keys)) == len(keys)
    assert max(map(len, keys)) <= 250
    assert safe_key("components.B.prior.mean") == "components.B.prior.mean"
