"""Everything that users see has its text and icon, and no text is left over."""

import ast
import json
from pathlib import Path
import re

from homeassistant.helpers import config_validation as cv, entity_registry as er
import pytest
import yaml

from custom_components import ethernet_io
from custom_components.ethernet_io.boards import FORMS
from custom_components.ethernet_io.const import DOMAIN
from custom_components.ethernet_io.protocol.daenetip3 import codes
from custom_components.ethernet_io.subentries.kinds import KINDS
from ethernet_io_emulator import SmartDEN

from .common import add_smartden, open_form, place
from .house import THINGS, add_boards, add_subentries, start_boards

ROOT = Path(ethernet_io.__file__).parent
TRANSLATIONS = {
    path.stem: json.loads(path.read_bytes()) for path in ROOT.glob("translations/*")
}
TEXTS = TRANSLATIONS["en"]
ICONS = json.loads((ROOT / "icons.json").read_text(encoding="utf-8"))
ACTIONS = yaml.safe_load((ROOT / "services.yaml").read_text(encoding="utf-8"))
NODES = [
    (path.relative_to(ROOT).as_posix(), node)
    for path in ROOT.rglob("*.py")
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
]


def strings(tree):
    return {
        node.value
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    }


def literals(*where):
    return {
        node.value
        for path, node in NODES
        if isinstance(node, ast.Constant) and path.startswith(where or "")
    }


def calls(*names):
    for path, node in NODES:
        if isinstance(node, ast.Call) and ast.unparse(node.func).endswith(names):
            yield path, node


def reasons(*where):
    """Return each `reason` that code in these places gives."""
    return {
        text
        for path, node in NODES
        if path.startswith(where)
        and isinstance(node, ast.keyword | ast.Assign)
        and ast.unparse(node).replace(" ", "").startswith("reason='")
        for text in strings(node)
    }


def placeholders(text):
    return set(re.findall(r"\{(\w+)\}", text))


def flat(texts, prefix=""):
    for key, value in texts.items():
        if isinstance(value, dict):
            yield from flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def test_german_has_the_keys_and_placeholders_of_english():
    english, german = (
        {key: placeholders(text) for key, text in flat(TRANSLATIONS[language])}
        for language in ("en", "de")
    )
    assert german == english


@pytest.mark.parametrize("language", sorted(TRANSLATIONS))
def test_texts_follow_hassfests_rules(language):
    for key, text in TRANSLATIONS[language]["common"].items():
        assert cv.slug(key)
        assert isinstance(text, str)
    for key, text in flat(TRANSLATIONS[language]):
        assert cv.string_with_no_html(text).strip() == text != "", key
        assert not re.search(r"'\{|://\w|www\.", text), key
        assert not re.search(r"[{}]", re.sub(r"\{\w+\}", "", text)), key


def phrases():
    """Yield each key of a text under `common`, with the data that code gives it."""
    for _, call in calls("Phrase", "localize"):
        given, keys = {keyword.arg for keyword in call.keywords}, call.args[1]
        if ast.unparse(call.func) == "localize":
            paths = (x for x in strings(keys) if re.fullmatch(r"common\.\w+", x))
            yield from ((path.removeprefix("common."), given) for path in paths)
        elif not isinstance(keys, ast.JoinedStr):
            yield from ((key, given) for key in strings(keys))
    # These keys come from a table or a variable.
    for code, function in codes.CODES.items():
        if codes.Trait.SETTING in function.traits:
            phrase = codes.described(code)
            yield phrase.key, set(phrase.data)
    for key in ("web_server", "telnet_server", "other_program"):
        assert key in literals("protocol/port_check")
        yield key, {"port"}
    limits = {"channel", "low", "low_hysteresis", "high", "high_hysteresis"}
    for key in ("threshold_too_low", "threshold_too_high", "thresholds_overlap"):
        assert key in literals("protocol/daenetip3/settings")
        yield key, limits


def test_phrases():
    texts, used = TEXTS["common"], list(phrases())
    assert {key for key, _ in used} == set(texts)
    for key, given in used:
        assert placeholders(texts[key]) <= given, key


def test_no_placeholder_is_written_in_code():
    for path, call in calls("failure", "invalid", ".session"):
        is_session = ast.unparse(call.func).endswith(".session")
        for value in call.args if is_session else [x.value for x in call.keywords]:
            assert not isinstance(value, ast.Constant | ast.JoinedStr), path


def test_exceptions():
    keys = reasons("protocol", "boards") - {"password_needed"}  # Only a form says so.
    raised = {(key, ("board", "error")) for key in keys}
    for _, call in calls("failure", "invalid"):
        given = tuple(keyword.arg for keyword in call.keywords)
        raised |= {(key, given) for key in strings(call.args[0])}
    texts = TEXTS["exceptions"]
    assert {key for key, _ in raised} - set(texts) == set()
    for key, given in raised:
        assert None in given or placeholders(texts[key]["message"]) <= set(given), key
    assert set(texts) - literals() == set()


def test_the_errors_and_aborts_of_the_config_flow():
    config = TEXTS["config"]
    # These come from writing, listening or comparing MACs, which a probe does not do.
    never = {"calibration_unlocked", "cut_short", "wrong_board"}
    never |= {"ipether232_no_answer", "ipether232_no_messages"}
    errors = reasons("protocol", "boards") - never | {"unknown"}
    errors |= {call.args[1].value for _, call in calls("FieldError")}
    assert set(config["error"]) == errors
    assert set(config["abort"]) == reasons("config_flow") | {"already_in_progress"}
    assert all(placeholders(text) <= {"error"} for text in config["error"].values())


def test_repair_issues():
    assert len(list(calls("async_create_issue"))) == len(TEXTS["issues"])
    for key, texts in TEXTS["issues"].items():
        assert key in literals("boards", "issues")
        assert set(texts) in ({"title", "description"}, {"title", "fix_flow"})
    flow = TEXTS["issues"]["other_board"]["fix_flow"]
    assert set(flow["abort"]) == reasons("repairs")
    assert {*flow["step"], *flow["error"]} <= literals("repairs")


class Shown:
    """Collects what forms show, to compare it with the texts."""

    def __init__(self):
        self.steps, self.choices = {}, {}

    def add(self, flow, result):
        names = self.steps.setdefault((*flow, result["step_id"]), set())
        names.update(result.get("menu_options", ()))
        if result.get("data_schema") and result["type"] == "form":
            for name, selector in result["data_schema"].schema.items():
                names.add(str(name))
                self.add_selector(getattr(selector, "config", {}))

    def add_selector(self, config):
        if key := config.get("translation_key"):
            self.choices.setdefault(key, set()).update(map(str, config["options"]))


def written_steps():
    flows = {("config",): TEXTS["config"], ("options",): TEXTS["options"]}
    flows |= {("sub", kind): x for kind, x in TEXTS["config_subentries"].items()}
    steps = {}
    for flow, texts in flows.items():
        for name, step in texts["step"].items():
            assert step["title"]
            assert set(step.get("data", ())) == set(step.get("data_description", ()))
            steps[*flow, name] = set(step.get("data", step.get("menu_options", ())))
    return steps


def action_fields(fields):
    for name, field in fields.items():
        yield from (
            action_fields(field["fields"]) if "fields" in field else [(name, field)]
        )


@pytest.fixture
async def house(hass, emulator):
    entries = await add_boards(hass, await start_boards(emulator))
    _, entries["logger"] = await add_smartden(emulator, hass, model="Logger")
    _, entries["daenetip4"] = await add_smartden(
        emulator, hass, model="DAEnetIP4", analog_outputs={1: {"name": "Fan"}}
    )
    return entries, await add_subentries(hass, entries["smartden"])


async def test_forms_and_selectors(hass, emulator, house):
    (entries, thing_steps), shown = house, Shown()
    flow = hass.config_entries.flow

    async def start(source, entry=None):
        context = {"source": source, "entry_id": entry and entry.entry_id}
        return await flow.async_init(DOMAIN, context=context, data=None)

    shown.add(["config"], await start("user"))
    shown.add(["config"], await start("reauth", entries["smartden"]))
    for step in ("daenetip3", *FORMS):
        shown.add(["config"], await open_form(hass, step))
    for entry in entries.values():
        shown.add(
            ["options"], await hass.config_entries.options.async_init(entry.entry_id)
        )
    # Reconfiguring shows the fields of the set-up forms.
    shown.steps["config", "reconfigure"] = set().union(
        *(shown.steps["config", step] for step in FORMS)
    )
    shown.add(["config"], await start("reconfigure", entries["ipether232"]))
    form = await start("reconfigure", entries["smartden"])
    other = place("smartden", await emulator.start(SmartDEN()))
    shown.add(["config"], await flow.async_configure(form["flow_id"], other))
    for kind, step in thing_steps:
        shown.add(["sub", kind], step)
    _, plain = await add_smartden(emulator, hass)
    subentries = hass.config_entries.subentries
    form = await subentries.async_init(
        (plain.entry_id, "thermostat"), context={"source": "user"}
    )
    fields = THINGS["thermostat",] | {"name": "No program"}
    shown.add(
        ["sub", "thermostat"], await subentries.async_configure(form["flow_id"], fields)
    )
    for key in ("energy", "gas", "water"):
        shown.steps["sub", "meter", key].add("insist")  # It comes with a query.
    shown.steps["sub", "scaled_sensor", "user"].add("insist")
    for action in ACTIONS.values():
        for _, field in action_fields(action.get("fields", {})):
            shown.add_selector(field["selector"].get("select") or {})

    assert written_steps() == shown.steps
    assert {k: set(v["options"]) for k, v in TEXTS["selector"].items()} == shown.choices


def test_the_errors_and_aborts_of_subentry_flows():
    for name, texts in TEXTS["config_subentries"].items():
        kinds = [name if step == "user" else step for step in texts["step"]]
        checks = {
            key
            for kind in kinds
            if kind in KINDS
            for key in (*KINDS[kind].checks, *KINDS[kind].doubts)
        }
        assert (
            checks | {"no_name"}
            <= set(texts["error"])
            <= literals("subentries", "forms")
        )
        aborts = {"board_not_loaded", "reconfigure_successful", *reasons("subentries")}
        assert set(texts["abort"]) == aborts
        assert texts["entry_type"]
        assert set(texts["initiate_flow"]) == {"user", "reconfigure"}


async def test_entities(hass, house):
    for entry in house[0].values():
        board = entry.runtime_data
        for key, description in board.values.descriptions.items():
            # A name that has no text would be its key, in lower case.
            assert not description.translation_key or board.name_of(key)[0].isupper()
    used = set()
    for entity in er.async_get(hass).entities.values():
        domain, key = entity.domain, entity.translation_key
        if key is None:
            # It is named after its device class, or is the main entity of a subentry.
            assert entity.original_device_class or entity.config_subentry_id
            continue
        used.add((domain, key))
        texts = TEXTS["entity"].get(domain, {}).get(key, {})
        assert "name" in texts or entity.config_subentry_id, key
        assert "{" not in (entity.original_name or "")
        assert entity.original_device_class or key in ICONS["entity"][domain], key
        capabilities = entity.capabilities or {}
        if words := [x for x in capabilities.get("options", ()) if not x.isdigit()]:
            assert set(words) <= set(texts["state"]), key
        if types := capabilities.get("event_types"):
            assert set(types) == set(texts["state_attributes"]["event_type"]["state"])

    def keys(file):
        return {(domain, key) for domain, x in file["entity"].items() for key in x}

    assert (keys(TEXTS) | keys(ICONS)) - used == set()


async def test_actions(hass, house):
    registered = hass.services.async_services_for_domain(DOMAIN)
    assert set(registered) == set(ACTIONS) == set(TEXTS["services"])
    assert set(registered) == set(ICONS["services"])
    for name, action in ACTIONS.items():
        texts, fields = TEXTS["services"][name], action.get("fields", {})
        assert set(dict(action_fields(fields))) == set(texts["fields"]), name
        sections = {key for key, field in fields.items() if "fields" in field}
        assert sections == set(texts.get("sections", ())), name
        for described in (texts, *texts["fields"].values()):
            assert described["name"]
            assert described["description"]
