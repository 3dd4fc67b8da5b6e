"""A webhook receiver that applies its calls, as an ERP would."""

from rebaseline.workers.releasing import webhook
from rebaseline.workers.store.releases.outbox import Outbox


class Receiver:
    """`plans` has each factory's rows by job. It checks that every call builds on what it has acknowledged."""

    def __init__(self, name=""):
        self.name = name
        self.calls, self.plans, self.status = [], {}, 204
        self._versions, self._bodies = {}, {}

    def __call__(self, name, content):
        is_repeat = name in self._bodies
        assert self._bodies.setdefault(name, content) == content
        self.calls.append(content)
        factory = content["factory"]
        if self.status < 300:
            assert is_repeat or content["since"] in (None, self._versions.get(factory))
            plan = {} if content["since"] is None else self.plans[factory]
            for own in (*content["removed"], *content["rows"]):
                plan.pop((own["project"], own["job"]), None)
            for row in content["rows"]:
                plan.setdefault((row["project"], row["job"]), []).append(row)
            self.plans[factory], self._versions[factory] = plan, content["version"]
        return webhook.Answer(self.status)

    @property
    def ids(self):
        return set(self._bodies)

    def hear(self, store):
        """The calls that are due, made in this process."""
        first = len(self.calls)
        while (
            webhook.deliver_next(store, Outbox(store.connection, self.name), self, longest_pause=0)
            and self.status < 300
        ):
            assert len(self.calls) < first + 100, "the calls do not end"
        return self.calls[first:]

    def has(self, factory):
        """Whether it holds exactly this factory's baseline."""
        rows = [row for own in self.plans[factory.id].values() for row in own]
        bare = [{name: own for name, own in row.items() if name not in ("starts", "ends")} for row in rows]
        named = (row.to_dict() for own in factory.rows_by_job().values() for row in factory.as_named(own))
        return sorted(bare, key=_place) == sorted(named, key=_place)


def _place(row):
    return row["project"], row["job"], row["start"], row["finish"]
