"""Sign-in at a real provider, through the manual's nginx site with its TLS and its sub-path."""

import json
from types import SimpleNamespace

import httpx
import pytest

from rebaseline.stack.embedded import free_port
from tests.support import plant_it
from tests.support.builders import cut, on, shop_floor, workshop
from tests.support.harness import Cluster, run

GROUPS = "planners:write, fitters:progress:mine, sales:read:mine, sales:read:a/b, sales:write:own"
ABSENCE, TOKEN = cut("crew", 1, at=2, until=6), "t" * 16


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("sign-in")) as cluster:
        url = f"https://127.0.0.1:{(port := free_port('127.0.0.1'))}/planning"
        web = cluster.web(**plant_it.provider(cluster, url), OIDC_GROUPS=GROUPS, WRITE_TOKEN=TOKEN)
        trust = plant_it.manuals_proxy(cluster, port, web)
        cluster.workers("one")
        for name in ("a/b", "theirs"):
            cluster.client.load(workshop(), name)
        cluster.client.load(shop_floor(calendar={"start": "2100-03-01"}), "mine")

        def client(account=None):
            own = httpx.Client(
                base_url=url, verify=trust, headers={"Origin": url.removesuffix("/planning")}, timeout=60
            )
            assert account is None or plant_it.sign_in(own, account).status_code == 200
            return own

        yield SimpleNamespace(cluster=cluster, url=url, client=client)


def test_a_stranger_gets_the_page_and_no_data(plant):
    stranger = plant.client()
    assert [stranger.get(path).status_code for path in ("", "api/v1/factories", "metrics")] == [200, 401, 401]
    assert stranger.delete("api/v1/factories/mine").status_code == 401
    assert stranger.get("api/v1/me", headers={"Cookie": "rebaseline-session=guess"}).status_code == 401
    asked = stranger.get("auth/sign-in").headers["location"]
    assert "code_challenge_method=S256" in asked and "nonce=" in asked
    for query in ("code=x&state=y", "error=<b>denied</b>"):
        answer = stranger.get(f"auth/callback?{query}")
        assert (answer.status_code, "<b>" in answer.text, "rebaseline-session" in stranger.cookies) == (
            400,
            False,
            False,
        )


def test_somebody_with_no_role_is_told_so(plant):
    answer = plant_it.sign_in(eve := plant.client(), "eve")
    assert answer.status_code == 403 and "&lt;b&gt;Eve&lt;/b&gt; (eve), but none of your groups" in answer.text
    assert eve.get("api/v1/me").status_code == 401


def test_each_factory_has_its_own_role_and_the_others_do_not_exist(plant):
    ann = plant.client("ann")
    assert [own["id"] for own in ann.get("api/v1/factories").json()] == ["a/b", "mine"]
    progress = on("cut", "progress", started=0, at=0)
    posts = ("mine/events", progress), ("mine/events", ABSENCE), ("a%2Fb/events", progress), ("mine/repair", None)
    assert [ann.post(f"api/v1/factories/{path}", json=body).status_code for path, body in posts] == [202, 403, 403, 403]
    loads = (
        ann.post(f"api/v1/factories?id={name}&replace=true", json=workshop())
        for name in ("mine", "theirs", "new", "own")
    )
    assert [answer.status_code for answer in loads] == [403, 403, 403, 201]
    assert ann.delete("api/v1/factories/own").status_code == 204
    for method, path in (
        ("GET", ""),
        ("GET", "/view"),
        ("POST", "/preview/replan"),
        ("DELETE", ""),
        ("GET", "/work-list.ics"),
    ):
        hidden, absent = (ann.request(method, f"api/v1/factories/{name}{path}") for name in ("theirs", "theirz"))
        assert (hidden.status_code, hidden.text) == (404, absent.text.replace("theirz", "theirs"))
    assert "theirs" not in ann.get("api/v1/status").text
    assert ["rebaseline_rounds" in own.get("metrics").text for own in (ann, plant.client("pia"))] == [False, True]


def test_history_names_the_account_whatever_an_event_claims(plant):
    program = plant.client()
    program.headers["Authorization"] = f"Bearer {TOKEN}"
    for client, name in ((plant.client("pia"), "Pia Roth (pia)"), (program, "A program")):
        version = client.post("api/v1/factories/theirs/events?wait=true", json=ABSENCE | {"reporter": "Bob"}).json()[
            "version"
        ]
        assert plant.cluster.client.history("theirs")[version - 1].reporters == [name]


def test_the_cookie_is_kept_from_scripts_and_from_other_sites(plant):
    answer = plant_it.sign_in(pia := plant.client(), "pia")
    cookie = next(
        one for one in answer.history[-1].headers.get_list("set-cookie") if one.startswith("rebaseline-session")
    )
    assert {"HttpOnly", "Secure", "SameSite=lax", "Path=/planning/"} <= set(cookie.split("; "))
    del pia.headers["Origin"]
    for headers in ({}, {"Origin": "https://example.com"}, {"Origin": "null"}):
        answers = pia.delete("api/v1/factories/mine", headers=headers), pia.post("auth/sign-out", headers=headers)
        assert [one.status_code for one in answers] == [403, 403]
    assert [
        pia.get("api/v1/me", headers={"Sec-Fetch-Site": site}).status_code for site in ("same-site", "same-origin")
    ] == [403, 200]


def test_signing_out_ends_the_session_and_its_stream_but_not_a_feed(plant):
    ann, publish = plant.client("ann"), plant.cluster.client.publish
    cookie, feed = ann.cookies["rebaseline-session"], ann.get("api/v1/factories/mine/work").json()["feed"]
    with ann.stream("GET", "api/v1/stream") as stream:
        next(lines := stream.iter_lines())
        for name in ("theirs", "a/b"):
            publish(name, [ABSENCE])
        assert next(json.loads(line[5:]) for line in lines if line.startswith("data:"))["factory"] in ("a/b", "mine")
        assert ann.post("auth/sign-out").status_code == 204
        publish("a/b", [ABSENCE])
        assert "theirs" not in "".join(lines)
    assert ann.get("api/v1/me", headers={"Cookie": f"rebaseline-session={cookie}"}).status_code == 401
    assert "prompt=login" in ann.get("auth/sign-in").headers["location"]
    assert [plant.client().get(path).status_code for path in (feed, feed.replace("mine", "theirs"))] == [200, 401]


def test_the_console_signs_in_and_out_under_the_sub_path(plant, open_page):
    from playwright.sync_api import expect

    page = open_page()
    page.goto(f"{plant.url}#/a%2Fb/plan")
    page.locator("#sign-in").click()
    page.locator("[name=login]").fill("ann")
    page.locator("[name=password]").fill("x")
    for _ in ("login", "consent"):
        with page.expect_navigation():
            page.locator("[type=submit]").click()
    expect(page.locator("#caller")).to_have_text("Pia Roth (ann)")
    expect(page.locator("nav [aria-current]")).to_have_text("Plan")
    expect(page.locator("#offline")).to_be_hidden()
    assert page.url == f"{plant.url}/#/a%2Fb/plan" and "rebaseline" not in page.evaluate("document.cookie")
    page.goto(f"{plant.url}/#/mine")
    expect(page.locator("nav [aria-current]")).to_have_text("Confirm progress")
    page.locator("#sign-out").click()
    page.locator("#sign-in").click()
    expect(page.locator("[name=password]")).to_be_visible()


def test_a_file_with_many_warnings_fits_through_the_proxy(plant):
    modes = [{"id": f"模式{'甲乙'[one] * 30}", "duration": 1 + one} for one in range(2)]
    jobs = [{"id": f"{'装配' * 40}{number}", "modes": modes, "duration_sd": 1, "delay_cost": 2} for number in range(10)]
    name = plant.cluster.client.load({"id": "厂" * 200, "projects": [{"id": "项目" * 50, "jobs": jobs}]}).factory
    answer = plant.client("pia").get(f"api/v1/factories/{name}/export?format=xml")
    assert answer.status_code == 200 and "more, which the command line lists" in answer.headers["Rebaseline-Warnings"]
    plant.cluster.client.delete(name)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"OIDC_CLIENT_SECRET": ""}, "REBASELINE_OIDC_CLIENT_SECRET: is needed"),
        ({"OIDC_ISSUER": ""}, "REBASELINE_OIDC_ISSUER: is missing"),
        ({"OIDC_ISSUER": "http://login.example.com"}, "should be an https address"),
        ({"OIDC_GROUPS": "a:read,b:admin"}, "REBASELINE_OIDC_GROUPS, entry 2: should be"),
    ],
)
def test_half_a_set_up_does_not_start(settings, words):
    whole = {
        "OIDC_CLIENT_ID": "a",
        "OIDC_CLIENT_SECRET": "b",
        "OIDC_GROUPS": "a:read",
        "PUBLIC_URL": "https://example.com",
    }
    done = run("serve", **whole | {"OIDC_ISSUER": "https://example.com"} | settings)
    assert done.returncode == 1 and words in done.stderr
