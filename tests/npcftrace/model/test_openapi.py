import pytest

from npcftrace.model import Gate, ModelError, load_openapi
from npcftrace.model.openapi_files import API_FILES

VENDOR_FILE = """
components:
  schemas:
    PolicyUpdate:
      type: object
      required: [resourceUri, ticket]
      properties:
        resourceUri:\t
          $ref: 'TS29571_CommonData.yaml#/components/schemas/Uri'
        ticket: {type: integer, maximum: 9}
        ueAmbr: {$ref: 'TS29571_CommonData.yaml#/components/schemas/Ambr'}
        pras:
          type: object
          additionalProperties: {$ref: 'TS29571_CommonData.yaml#/components/schemas/PresenceInfo'}
        extra: {$ref: 'Elsewhere.yaml#/components/schemas/Unheard'}
        triggers: {type: array, items: {$ref: '#/components/schemas/RequestTrigger'}}
    RequestTrigger:
      anyOf:
        - type: string
          enum:
          - UE_AMBR_CH
          - VENDOR_CH        - type: string
"""


def load(folder, text):
    (folder / API_FILES["am"]).write_text(text)
    return load_openapi(folder)


def found(model, name, value):
    return [
        (problem.kind, problem.pointer) for problem in model.checker(name).check(value).problems
    ]


def test_users_file_replaces_our_type(tmp_path):
    model = load(tmp_path, VENDOR_FILE)
    body = {"resourceUri": "a", "ticket": 10, "rfsp": 0, "triggers": ["VENDOR_CH", "LOC_CH"]}
    assert found(model, "am.PolicyUpdate", body) == [
        ("range", "/ticket"),
        ("unknown-enum", "/triggers/1"),
    ]
    assert found(model, "am.PolicyUpdate", {"resourceUri": "a"}) == [("missing", "/ticket")]


def test_absent_files_fall_back_to_our_types(tmp_path):
    model = load(tmp_path, VENDOR_FILE)
    body = {"resourceUri": "a", "ticket": 1, "ueAmbr": {"uplink": "1 bps"}, "extra": [None]}
    assert found(model, "am.PolicyUpdate", body) == [("missing", "/ueAmbr/downlink")]
    assert found(model, "sm.PccRule", {"precedence": 1}) == [("missing", "/pccRuleId")]


def test_features_keys_and_clauses_come_from_our_model(tmp_path):
    body = {"resourceUri": "a", "ticket": 1, "pras": {"1": {"praId": "2"}}}
    checker = load(tmp_path, VENDOR_FILE).checker("am.PolicyUpdate")
    verdict = checker.check(body | {"triggers": ["UE_AMBR_CH"]})
    assert [(each.kind, each.clause) for each in verdict.problems] == [
        ("map-key", "TS 29.507 5.6.2.5")
    ]
    assert verdict.gates == {Gate("am", ("UE-AMBR_Authorization",))}


def test_official_files_keep_our_wording_and_an_open_rat_type(official):
    model = official(19)
    assert found(model, "RatType", "HSPA_EVOLUTION") == []
    assert found(model, "RatType", "6G") == [("unknown-enum", "")]
    [problem] = model.checker("sm.QosData").check({"qosId": "1", "gbrUl": "1"}).problems
    assert "a number, a space" in problem.message
    assert model.type("sm.QosData").attributes["gbrUl"].type.name == "BitRateRm"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "not an OpenAPI file"),
        ("components: [1]", "not an OpenAPI file"),
        ("a: 1\n b: 2", "not valid YAML at line 2"),
        ("components: {schemas: {A: 5}}", "A in TS29507"),
        ("components: {schemas: {A: {properties: [1]}}}", "is not valid OpenAPI"),
        ("components: {schemas: {A: {$ref: '#/components/schemas/A'}}}", "is not valid OpenAPI"),
        ("components: {schemas: {A: {type: integer, minimum: low}}}", "is not valid OpenAPI"),
        ("components: {schemas: {A: {type: string, pattern: '('}}}", "bad pattern"),
    ],
)
def test_bad_file_is_one_clear_line(tmp_path, text, words):
    with pytest.raises(ModelError, match=words) as error:
        load(tmp_path, text)
    assert "\n" not in str(error.value)


def test_empty_or_missing_folder_is_one_clear_line(tmp_path):
    with pytest.raises(ModelError, match="holds no Npcf OpenAPI file"):
        load_openapi(tmp_path)
    with pytest.raises(ModelError, match="Cannot read the folder"):
        load_openapi(tmp_path / "nowhere")
