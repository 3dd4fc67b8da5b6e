"""Compares what opens from an older format with what the release that wrote it answered."""


def holds(new, old):
    """Later releases may add fields, and raise the format."""
    if isinstance(old, dict):
        return all(name == "format" or holds(new.get(name), value) for name, value in old.items())
    return len(new) == len(old) and all(map(holds, new, old)) if isinstance(old, list) else new == old


def check_versions(client, name, expected):
    history = [own.to_dict() for own in client.history(name)]
    assert holds(history, expected["history"])
    versions = [line["version"] for line in history]
    assert holds([client.show(name, own).to_dict() for own in versions], expected["factories"])
    assert holds([client.result(name, own).to_dict() for own in versions], expected["results"])
    assert holds([[event.to_dict() for event in client.events(name, own)] for own in versions], expected["events"])
    assert holds([own.to_dict() for own in client.rejected(name)], expected["rejected"])
    assert all(change.text for own in versions for change in client.explain(name, own))
