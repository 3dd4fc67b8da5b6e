"""The circle through a real ERP: a supplier's date changes in Tryton, we repair, and the order's new date is there."""

import datetime as dt
from contextlib import closing, suppress
from pathlib import Path

from rebaseline.cli.common.terminal import print_table, say, warn
from rebaseline.cli.erp.connecting import print_synced
from rebaseline.core.messages import message
from rebaseline.core.model.errors import RebaselineError
from rebaseline.producers.connectors.sync import sync
from rebaseline.producers.connectors.tryton import Tryton
from rebaseline.producers.service.service import Service
from rebaseline.stack.stack import Stack
from rebaseline.stack.tryton_sample import SampleCompany, sample_routings, sample_shop
from rebaseline.stack.tryton_server import TrytonServer

_LATE_DAYS, _PAUSE_SECONDS = 35, 5


def show_circle(stack: Stack, prefix: str, keeps_on: bool) -> None:
    today, service = dt.date.today(), Service.connect(stack.url, "Tryton")
    with closing(service.backend), TrytonServer(Path(stack.folder) / "tryton") as server:
        company, tryton, routings = SampleCompany(server.rpc, today), Tryton(server.rpc), sample_routings(today)
        stored = service.factory(service.load(sample_shop(today), f"{prefix}presses").factory or "")

        def show(heading: str) -> None:
            say()
            say("== " + heading + " ==")
            columns = "number", "state", "planned_start_date", "planned_date"
            print_table(
                ("order", "state", "start", "finish"),
                ([str(one[name]) for name in columns] for one in company.productions()),
                "  ",
            )
            say()

        try:
            say()
            say(message("cli.erp_story"))
            show(message("cli.erp_orders"))
            print_synced(sync(stored, tryton, routings))
            company.delay(company.line, _LATE_DAYS)
            say()
            say(message("cli.erp_slip", when=today + dt.timedelta(_LATE_DAYS)))
            print_synced(sync(stored, tryton, routings))
            show(message("cli.erp_orders_now"))
            say(message("cli.erp_outcome"))
            say(message("cli.erp_own"))
            if keeps_on:
                say(message("cli.erp_address", address=server.url, user=server.user, password=server.password))
                say(message("cli.erp_console", address=stack.address(stack.port)), flush=True)
            while keeps_on:
                stack.keep_running(_PAUSE_SECONDS)
                try:
                    if (done := sync(stored, tryton, routings)).events or done.dates:
                        print_synced(done)
                except RebaselineError as error:
                    warn([str(error)])
        finally:
            with suppress(RebaselineError):
                stored.delete()
