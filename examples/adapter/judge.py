"""Holds `Simulator::explore` against `maty-explore`, on the programs of the suite's `runs` level.

    maty conformance run --level runs -- python3 judge.py ADAPTER MATY_EXPLORE RUNS TALLY

It stands between the suite and the adapter, so the suite supplies the programs and shrinks one that
fails. Each is searched with the reduction and without, for at most RUNS runs. A search that ends must
have reached exactly the model's outcomes under staged start, and one that is cut short only some of
them. A line for each search is added to the file TALLY.
"""

import json
import subprocess
import sys
import tempfile

adapter_path, explorer, runs, tally = sys.argv[1:]
adapter = subprocess.Popen([adapter_path], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def ask(request):
    print(json.dumps(request), file=adapter.stdin, flush=True)
    return json.loads(adapter.stdout.readline())


def plain(value):
    """Leaves out what the adapter does not write: the names of opaque values, and `Some` of a null."""
    if isinstance(value, list):
        return [plain(item) for item in value]
    if not isinstance(value, dict):
        return value
    if list(value) == ["opaque"]:
        return {"opaque": ""}
    if list(value) == ["Some"] and plain(value["Some"]) is None:
        return None
    return {key: plain(item) for key, item in value.items()}


def comparable(outcomes):
    """An outcome is the states of the actors in any order."""
    return {tuple(sorted(json.dumps(plain(state), sort_keys=True) for state in states)) for states in outcomes}


def model_outcomes(source):
    with tempfile.NamedTemporaryFile("w", suffix=".maty") as file:
        print("use staged_start;", source, file=file, flush=True)
        command = [explorer, file.name, "--json", "--threads", "1", "--allow", "hangs,arithmetic,vacuous"]
        result = json.loads(subprocess.run(command, stdout=subprocess.PIPE).stdout)
    assert not result["bounds"] and not result["errors"], result
    return comparable(result["outcomes"])


def fault(request):
    expected = model_outcomes(request["source"])
    for reduction in (True, False):
        answer = ask({**request, "search": {"reduction": reduction, "executions": int(runs)}})
        if "error" in answer:
            return answer["error"]
        found, manner = comparable(answer["outcomes"]), "reduced" if reduction else "unreduced"
        if found - expected:
            return f"the {manner} search reaches {min(found - expected)}, and the model does not"
        if "executions" in answer and expected - found:
            return f"the {manner} search misses {min(expected - found)}"
        ending = "whole" if "executions" in answer else "cut-short"
        with open(tally, "a") as file:
            print(manner, ending, request["id"], len(expected), answer.get("executions", runs), file=file)
    return None


for line in sys.stdin:
    request = json.loads(line)
    error = None if "hello" in request else fault(request)
    print(json.dumps({"id": request["id"], "error": error} if error else ask(request)), flush=True)
