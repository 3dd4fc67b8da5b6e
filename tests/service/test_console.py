"""The console and the report, in real headless Chromium."""

import re

from playwright.sync_api import expect

from rebaseline.producers.samples import sample_factory
from tests.support.browser import NASTY, on_screen, open_form, report
from tests.support.builders import away, cut, factory, gearboxes, job, on, overtime_shop, queue, welders, workshop
from tests.support.harness import run, until


def rushable():
    """A late `build` can be made up for by a quicker mode."""
    data = workshop() | {"name": NASTY}
    data["resources"][0]["name"] = NASTY
    data["projects"][0]["jobs"][0] = job("build", 4, {"crew": 2}, (2, {"crew": 2}, 4), name=NASTY)
    return data


def test_report_a_delay_see_the_options_and_adopt_another(page, web, service):
    service.client.load(rushable(), "browser")
    page.goto(web)
    expect(page.get_by_role("link", name="Flower")).to_be_visible()
    page.locator("#factory-browser").click()
    expect(page.locator("h1")).to_have_text(NASTY)
    page.locator("#tab-plan").click()
    expect(page.locator(".gantt")).to_be_visible()
    page.get_by_role("button", name="Report a disruption").click()
    page.get_by_label("Can start on").fill("2")
    page.get_by_role("button", name="What if?").click()
    expect(page.locator("#preview-choice-1")).to_be_visible()
    assert service.client.show("browser").version == 1
    page.get_by_role("button", name="Report it").click()

    expect(page.locator("#version")).to_contain_text("Version 2")
    page.locator("#all-plans").click()
    expect(page.locator(".chart .point")).to_have_count(2)
    expect(page.locator(".gantt .span.is-switched")).to_have_count(1)
    page.locator(".chart circle.point").click()
    expect(page.locator(".gantt .span.is-moved")).to_have_count(2)
    expect(page.get_by_text(on_screen(service.client.explain("browser", plan=1)[1].text))).to_be_visible()
    expect(page.locator(".load h3")).to_have_text(NASTY)
    page.get_by_role("button", name="Adopt plan 1").click()
    expect(page.locator("#version")).to_contain_text("Version 3")
    assert [(row.mode, row.start) for row in service.client.show("browser").baseline] == [("a", 2), ("a", 6)]

    page.get_by_role("link", name="History").click()
    page.get_by_role("button", name="Retract").click()
    until(lambda: service.client.show("browser").baseline[0].start == 0)
    page.locator("#language").click()
    expect(page.get_by_role("heading", name="版本对比")).to_be_visible()


def test_pinning_by_keyboard_and_the_other_tabs(page, web, service, name):
    service.client.publish(name, [on("nothing", "pin")], check=False)
    page.goto(f"{web}/#/{name}/plan")
    page.locator(".gantt .job").first.wait_for()
    page.locator(".gantt").focus()
    page.keyboard.press("End")
    page.keyboard.press("Enter")
    expect(page.locator("#job-job_changed")).to_be_focused()
    page.locator("#job-pin").press("Enter")
    page.locator("#publish").press("Enter")
    until(lambda: service.client.show(name).projects[0].jobs[1].pinned)
    expect(page.locator(".gantt .badge")).to_have_text("pinned")
    page.locator("#tab-rejected").press("Enter")
    expect(page.get_by_text("unknown job 'nothing'")).to_be_visible()
    page.locator("#tab-risk").press("Enter")
    page.locator("#runs").fill("5")
    page.keyboard.press("Enter")
    expect(page.locator("meter")).to_be_visible()


def test_every_form_makes_an_event_that_applies(page, web, service, name):
    forms = {
        "duration_change": {"by": "1"},
        "capacity_change": {"capacity": "3"},
        "demand_change": {"demand": "1"},
        "due_change": {"dueOn": "30"},
        "job_added": {"name": "fix", "duration": "2"},
        "project_added": {"name": "rush", "dueOn": "40"},
        "progress": {"started": "0"},
        "unpin": {},
        "job_changed": {"dueOn": "9", "uses": "crew"},
        "project_changed": {"weight": "2.5"},
        "project_held": {},
        "project_resumed": {},
        "resource_added": {"name": "crane", "capacity": "1"},
        "resource_changed": {"capacity": "4"},
        "factory_changed": {"name": "Works"},
        "job_removed": {},
        "project_cancelled": {},
        "project_closed": {},
        "resource_removed": {},
    }
    page.goto(f"{web}/#/{name}")
    for version, (kind, fields) in enumerate(forms.items(), 2):
        page.locator("#report").click()
        page.locator("#field-type").select_option(kind)
        for field, value in fields.items():
            page.locator(f"#field-{field}").fill(value)
        page.locator("#publish").click()
        if kind == "project_closed":  # Its jobs have not finished.
            page.locator("#anyway").click()
        expect(page.locator("#version")).to_contain_text(f"Version {version} ")
        assert [event.type for event in service.client.events(name)] == [kind]


def test_one_persons_absence_and_edits_of_links_and_calendar(page, web, service):
    jobs = [job("a", 10, {"ann": 1}), job("b", 1)]
    service.client.load(factory(jobs, [1, 0], [("ann", 1)], {"calendar": {"start": "2100-03-01"}}), "leave")
    page.goto(f"{web}/#/leave")

    def report(kind, version, fill):
        page.locator("#report").click()
        page.locator("#field-type").select_option(kind)
        fill()
        page.locator("#publish").click()
        expect(page.locator("#version")).to_contain_text(f"Version {version} ")
        return service.client.show("leave")

    away = report("capacity_change", 2, lambda: page.locator("#field-from").fill("2100-03-12"))
    assert (service.client.events("leave")[0].type, away.baseline[0].span) == ("absence", ("a", 1, 12))
    linked = report("job_changed", 3, lambda: page.locator("#field-after").get_by_label("b").check())
    assert service.client.events("leave")[0].edits == {"after": ["b"]} and linked.projects[0].jobs[0].after == ["b"]
    assert report("calendar_changed", 4, lambda: page.get_by_label("Sat").check()).calendar.week[-1] == "sat"


def test_curing_pulling_forward_and_uploading_edits(page, web, service, name, tmp_path):
    client = service.client
    client.wait(client.publish(name, [on("check", "pin"), on("build", "supply_delay", ready=6)]))
    page.goto(f"{web}/#/{name}")
    page.locator("#cure").click()
    until(lambda: not client.show(name).stale)
    client.publish(name, [on("build", "supply_delay", ready=0)])
    expect(page.get_by_text("at least 6 working days")).to_be_visible()
    page.locator("#pull").click()
    page.get_by_role("button", name="Adopt plan 0").click()
    expect(page.locator("#version")).to_contain_text("Version 5")
    assert client.show(name).baseline[0].start == 0

    (tmp_path / "edited.json").write_text(client.show(name).to_json().replace('"due":15', '"due":20'))
    page.locator("#more").click()
    page.locator("#upload-edited").click()
    page.locator("#file").set_input_files(tmp_path / "edited.json")
    page.locator("#check").click()
    expect(page.locator("dialog li")).to_contain_text("Edit a project")
    page.locator("#apply").click()
    until(lambda: client.show(name).projects[0].due == 20)


def test_pricing_a_mode_and_a_resource_and_cutting_costs(page, web, service):
    client, data = service.client, overtime_shop() | {"resources": [{"id": "temp", "capacity": 1}]}
    name = client.load(data, "priced").factory
    page.goto(f"{web}/#/{name}")
    open_form(page, "job_changed", mode="b", modePrice="750")
    report(page)
    open_form(page, "resource_changed", rate="12.5")
    report(page)
    client.wait(client.publish(name, [on("build", "supply_delay", ready=32)]))
    assert client.show(name).resources[0].cost == 12.5
    client.publish(name, [on("build", "supply_delay", ready=20)])
    expect(page.get_by_text("about 750 EUR")).to_be_visible()
    page.locator("#cut").click()
    expect(page.locator("dialog")).to_contain_text("in mode a: this saves money")
    page.get_by_role("button", name="Adopt plan 0").click()
    until(lambda: client.show(name).baseline[0].mode == "a")


def test_parts_in_forms_the_stock_chart_and_a_buyers_list(page, web, service, tmp_path):
    client = service.client
    name = client.load(gearboxes(), "stocked").factory
    page.goto(f"{web}/#/{name}/plan")
    open_form(page, "delivery_changed", date="9")
    report(page)
    expect(page.get_by_text("waits for Gearbox, order 4711, due day 9").first).to_be_visible()
    expect(page.get_by_role("img", name="In stock: Gearbox")).to_be_visible()
    for kind, fields in {
        "material_added": {"name": "bolt", "stock": "3", "lead_time": "4"},
        "delivery_added": {"orderNumber": "4712", "material": "bolt", "quantity": "5", "date": "2"},
        "job_changed": {"takes": "gearbox, bolt[8]"},
        "stock_counted": {"material": "bolt", "stock": "4"},
    }.items():
        version = client.show(name).version
        open_form(page, kind, **fields)
        report(page)
        expect(page.locator("#version")).to_contain_text(f"Version {version + 1}")
    shown = client.show(name)
    assert (shown.projects[0].jobs[0].takes, shown.materials[1].counts[0].stock) == ({"gearbox": 1, "bolt": 8}, 4)

    (path := tmp_path / "orders.csv").write_text("Order,Part,Qty,Due\n4711,gearbox,1,12\n4712,bolt,5,2\n")
    assert "comes to 1 event" in service.run("deliveries", name, path, "--dry-run").stdout
    assert [event["date"] for event in client.update_deliveries(name, path, dry_run=True).events] == [12]
    page.locator("#more").click()
    page.locator("#upload-orders").click()
    page.locator("#file").set_input_files(path)
    page.locator("#check").click()
    expect(page.locator("dialog li")).to_have_text("A delivery changes: 4711 · Gearbox — date day 12")
    page.locator("#apply").click()
    until(lambda: client.show(name).baseline[0].start == 12)


def test_signing_in_and_uploading(page, service, tmp_path):
    (tmp_path / "uploaded plan.csv").write_text("id,name,duration,predecessors,start\n1,Cut,2,,0\n2,Weld,3,1,2\n")
    page.goto(service.web(WRITE_TOKEN="w" * 16))
    page.get_by_label("Access token").fill("w" * 16)
    page.keyboard.press("Enter")
    page.locator("#upload").click()
    page.locator("#file").set_input_files(tmp_path / "uploaded plan.csv")
    page.locator("dialog button.primary").click()
    page.locator("#tab-plan").click()
    expect(page.locator(".gantt .job .name")).to_have_text(["Cut", "Weld"])


def test_the_report_is_one_file_that_works_alone(page, service, files, tmp_path):
    service.client.load(workshop() | {"name": f"</script>{NASTY}"}, "mailed")
    service.client.wait(service.client.publish("mailed", [cut("crew", 1, at=2, until=6)]))
    assert service.run("report", "mailed", tmp_path / "stored.html").returncode == 0
    assert run("solve", *files, "--report", tmp_path / "solved.html").returncode == 0
    for saved, title in (("stored.html", f"</script>{NASTY}"), ("solved.html", "f")):
        page.goto((tmp_path / saved).as_uri())
        expect(page.locator("h1")).to_have_text(title)
        page.locator("#choice-1").click()
        expect(page.get_by_text("paused, 4 working days later: a shortage of crew on day 2")).to_be_visible()


def test_a_long_search_shows_its_progress_until_the_plan_comes(page, cluster):
    cluster.workers("one", TIME_LIMIT=20, ITERATIONS=400_000)  # Up to a point, it slows down with the browser.
    name = cluster.client.load(sample_factory(0, projects=12)).factory
    page.goto(f"{cluster.web()}/#/{name}")
    expect(page.locator("#report")).to_be_visible()
    cluster.client.publish(name, [cut("fitter", 2, at=2, until=60)])
    expect(page.locator("#progress")).to_contain_text("The best plan so far costs")
    expect(page.locator("#progress")).to_be_hidden()
    assert cluster.client.show(name).version == 2


def test_find_the_bottleneck_and_quote_an_order(page, web, service):
    data = queue()
    data["projects"][1]["name"] = data["resources"][0]["name"] = NASTY
    service.client.load(data, "asking")
    page.goto(f"{web}/#/asking/bottlenecks")
    page.get_by_role("button", name="Find them").click()
    expect(page.locator("tbody tr")).to_contain_text([f"{NASTY}4 working days"])
    page.locator("#more").click()
    page.get_by_role("button", name="Quote an order").click()
    page.locator("#field-name").fill("rush")
    page.get_by_role("button", name="When can we deliver?").click()
    expect(page.locator("#option-1")).to_have_attribute("aria-pressed", "true")
    page.get_by_role("button", name="Earlier").last.click()
    expect(page.locator("dialog [aria-current]")).to_contain_text(
        f"{NASTY}: 4 working days later, 1 working day past its due date"
    )
    assert service.client.show("asking").version == 1
    page.locator("#adopt-quote").click()
    expect(page.locator("#version")).to_contain_text("Version 2")
    assert service.client.result("asking").late_projects == ["early", "loose"]


def test_people_and_hours(page, service, web):
    data = welders() | {"calendar": {"start": "2127-03-03", "period": 30}}
    data["resources"][1]["name"] = NASTY
    name = service.client.load(data, "people").factory
    page.goto(f"{web}/#/{name}/plan")
    expect(page.locator(".job .people").first).to_have_text("ann")
    service.client.publish(name, [away("ann", 2, 40, at=2)])
    expect(page.get_by_text(f"handed over to {NASTY}: ann is away from 2127-03-03 09:00")).to_be_visible()
    expect(page.locator(".job .people").first).to_have_text(f"ann → {NASTY}")
    page.locator("#report").click()
    page.locator("#field-type").select_option("duration_change")
    page.locator("#field-by").fill("1.5")
    page.locator("#publish").click()
    expect(page.get_by_text("1.5 hours later: waits for frame")).to_be_visible()
    assert service.client.show(name).projects[0].jobs[0].modes[0].duration == 7


def test_pinning_people(page, service, web):
    name = service.client.load(welders(), "pinned-people").factory
    page.goto(f"{web}/#/{name}/plan")
    page.locator("#report").click()
    page.locator("#field-type").select_option("pin")
    page.locator("#field-assigned-0").select_option("bob")
    page.locator("#publish").click()
    expect(page.get_by_text("now with bob: it is pinned there")).to_be_visible()


def test_a_corrected_column_changes_the_plan_shown_and_is_remembered(page, service, web, tmp_path):
    rows = "Was,Ab,Zum,Kopf\nCut,2127-03-03,2127-03-04,Ann\nPack,2127-03-05,2127-03-05,Bob\n"
    for name in ("mill", "lathe"):
        (tmp_path / f"{name}.csv").write_text(rows)
    page.goto(web)
    page.locator("#upload").click()
    page.locator("#file").set_input_files(tmp_path / "mill.csv")
    expect(plan := page.locator(".as-read")).to_contain_text("Calendar: from 2127-03-03, working Mon")
    expect(plan.locator("table")).not_to_contain_text("Ann")
    page.get_by_label("Kopf").select_option(label="Resources")
    page.locator("#chain").check()
    expect(plan.locator("tbody tr").last).to_contain_text(re.compile("Pack.*Cut.*Bob"))
    expect(page.locator("#column-flags")).to_have_text('--column "Kopf=resources"')
    page.locator("dialog button.primary").click()
    expect(page).to_have_url(re.compile("#/mill"))
    expect(page.get_by_text("there is no Resources table")).to_be_visible()
    assert service.client.show("mill").projects[0].jobs[1].after == ["Cut"]
    page.goto(web)
    page.reload()
    page.locator("#upload").click()
    page.locator("#file").set_input_files(tmp_path / "lathe.csv")
    expect(page.get_by_text("as last time")).to_be_visible()
    expect(plan.locator("table")).to_contain_text("Ann")
    (more := tmp_path / "more.csv").write_text(rows.replace("Ann", "Cy").replace("2127-03-0", "2127-03-1"))
    service.run("update", "mill", more)
    assert "Cy" in {resource.id for resource in service.client.show("mill").resources}


def test_upload_lists_with_strange_headers_and_save_one_with_new_dates(page, service, web, tmp_path):
    for name, day in (("press", 3), ("oven", 4)):
        text = f"Vorgang,Anfang,Schluss,{NASTY}\nCut,2127-03-0{day},2127-03-0{day},Ann\nPack,2127-03-20,2127-03-20,\n"
        (tmp_path / f"{name}.csv").write_text(text)
    page.goto(web)
    page.locator("#upload").click()
    page.locator("#file").set_input_files([tmp_path / "press.csv", tmp_path / "oven.csv"])
    expect(page.get_by_label("Anfang").locator("option:checked")).to_have_text("Start")
    expect(page.locator("#columns")).to_contain_text("2127-03-20")
    page.get_by_label(NASTY).select_option(label="Resources")
    page.locator("dialog button.primary").click()
    expect(page.get_by_text("oven.csv: there is no Resources table")).to_be_visible()
    page.get_by_role("button", name="Close").click()
    assert [own.id for own in service.client.show("press").projects] == ["press", "oven"]
    service.client.wait(service.client.publish("press", [away("Ann", 1, 3, at=0)]))
    page.locator("#tab-plan").click()
    expect(page.locator("td.long", has_text="2 working days later")).to_be_visible()
    page.locator("#more").click()
    page.locator("#own-file").click()
    page.locator("#file").set_input_files(tmp_path / "oven.csv")
    page.get_by_label(NASTY).select_option(label="Resources")
    with page.expect_download() as saved:
        page.locator("#save").click()
    assert saved.value.suggested_filename == "oven.csv"
    assert saved.value.path().read_text() == (tmp_path / "oven.csv").read_text().replace("03-04", "03-06")
