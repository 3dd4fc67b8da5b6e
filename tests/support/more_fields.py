"""A pytest plugin under which the model has fields that no other code has heard of."""

import sys
from importlib.machinery import PathFinder, SourceFileLoader

_ADDED = {
    "Job": [
        "inspected_by: EndPeriod | None = None",
        "scrap: Cost = _ONE",
        "slack: Duration = 0",
        "quiet: bool = False",
    ],
    "Mode": ["fee: Cost = _ONE"],
    "Project": ["signed: Period | None = None"],
    "Resource": ["wage: Rate = _ONE"],
    "FactoryFields": ["audited: StartPeriod | None = None"],
}


class _Loader(SourceFileLoader):
    def get_code(self, name):
        source = self.get_source(name)
        for model, fields in _ADDED.items():
            place = source.index("    id: ", source.index(f"class {model}(Model)"))
            source = source[:place] + "".join(f"    {field}\n" for field in fields) + source[place:]
        return compile(source, self.path, "exec")


class _Finder:
    def find_spec(self, name, path, target=None):
        if name != "rebaseline.core.model.parts":
            return None
        spec = PathFinder.find_spec(name, path)
        spec.loader = _Loader(name, spec.origin)
        return spec


sys.meta_path.insert(0, _Finder())
