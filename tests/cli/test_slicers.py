"""3MF projects whose parts have roles, and 3MF with foreign markup."""

import pytest

import shapes
from box_files import MESH_XML, assert_is_the_box, measure, model_xml, three_mf
from support import refusal, report

BLOCK, BAR = shapes.box((10, 10, 10)), shapes.box((2, 2, 20), (4, 4, -5))
# The second use of the object stands where the first one's bar would cut it, if that reached other objects.
ITEMS = '<item objectid="9"/><item objectid="9" transform="1 0 0 0 1 0 0 0 1 3 0 11"/>'


def mesh_object(number, shape):
    vertices = "".join('<vertex x="{}" y="{}" z="{}"/>'.format(*point) for point in shape[0])
    triangles = "".join('<triangle v1="{}" v2="{}" v3="{}"/>'.format(*face) for face in shape[1])
    return (
        f'<object id="{number}"><mesh><vertices>{vertices}</vertices><triangles>{triangles}</triangles></mesh></object>'
    )


def prusa(role, key="volume_type", last=23):
    volumes = '<volume firstid="0" lastid="11"/>'
    volumes += f'<volume firstid="12" lastid="{last}"><metadata key="{key}" value="{role}"/></volume>'
    settings = {"Slic3r_PE_model": f'<config><object id="9">{volumes}</object></config>'}
    return three_mf(model_xml(mesh_object(9, shapes.joined([BLOCK, BAR])), ITEMS), settings)


def bambu(role):
    use = '<component p:path="/3D/parts.model" objectid="{}" transform="1 0 0 0 1 0 0 0 1 {}"/>'
    whole = f'<object id="9"><components>{use.format(1, "0 0 0")}{use.format(2, "4 4 -5")}</components></object>'
    parts = model_xml(mesh_object(1, BLOCK) + mesh_object(2, shapes.box((2, 2, 20))), "")
    settings = (
        f'<config><object id="9"><part id="1" subtype="normal_part"/><part id="2" subtype="{role}"/></object></config>'
    )
    return three_mf(model_xml(whole, ITEMS), {"model_settings": settings}, parts=parts)


@pytest.mark.parametrize(
    ("project", "expected", "said"),
    [
        (prusa("NegativeVolume"), 1920, "subtracted"),
        (bambu("negative_part"), 1920, "subtracted"),
        *((prusa(role), 2000, "left out") for role in ("ParameterModifier", "SupportBlocker", "SupportEnforcer")),
        *((bambu(role), 2000, "left out") for role in ("modifier_part", "support_blocker", "support_enforcer")),
        (prusa("1", "modifier"), 2000, "left out"),
        (prusa("ModelPart"), 2048, "union"),
    ],
    ids=range(10),
)
def test_roles(project, expected, said):
    result = measure(project)
    assert result["volume"] == pytest.approx(expected) and said in result["warnings"][0]
    assert report("info", "-", "--strict", input=project)["volume"] == pytest.approx(expected)


def test_negative_parts_are_subtracted_within_a_budget_and_in_python(tmp_path):
    import eulerbsp

    (tmp_path / "in.3mf").write_bytes(bambu("negative_part"))
    report("convert", tmp_path / "in.3mf", "--memory", "64M", "-o", tmp_path / "out.bsp")
    assert report("info", tmp_path / "out.bsp")["volume"] == pytest.approx(1920)
    with pytest.warns(eulerbsp.RepairWarning, match="subtracted"):
        assert eulerbsp.Solid(*eulerbsp.read_mesh(tmp_path / "in.3mf")).volume == pytest.approx(1920)


def test_a_part_beyond_its_mesh_is_refused():
    assert "triangles 12 to 4000000000" in refusal("info", "-", input=prusa("NegativeVolume", last=4000000000))


def test_foreign_namespaces_are_ignored():
    foreign = '<q:vertex x="a"/><q:group><vertex x="1" y="1" z="1"/></q:group>'
    resources = (
        MESH_XML.replace("<vertices>", f"<vertices>{foreign}").replace("<vertex ", '<vertex q:x="99" ') + "<q:object/>"
    )
    items = '<item q:transform="2 0 0 0 2 0 0 0 2 0 0 0" q:path="/none" objectid="1"/><q:item objectid="5"/>'
    assert_is_the_box(three_mf(model_xml(resources, items, 'xmlns:q="urn:example:notes"')))


def test_a_negative_part_cuts_only_the_parts_before_it():
    roles = ["ModelPart", "NegativeVolume", "ModelPart"]
    volumes = "".join(
        f'<volume firstid="{12 * i}" lastid="{12 * i + 11}"><metadata key="volume_type" value="{role}"/></volume>'
        for i, role in enumerate(roles)
    )
    model = model_xml(
        mesh_object(9, shapes.joined([BLOCK, BAR, shapes.box((1, 1, 3), (4, 4, 0))])), '<item objectid="9"/>'
    )
    project = three_mf(model, {"Slic3r_PE_model": f'<config><object id="9">{volumes}</object></config>'})
    assert measure(project)["volume"] == pytest.approx(1000 - 40 + 3)


def test_an_item_that_is_not_printable_is_left_out():
    resources, spare = MESH_XML + mesh_object(2, BLOCK), '<item objectid="2" printable="0"/>'
    assert_is_the_box(three_mf(model_xml(resources, '<item objectid="1" printable="1"/>' + spare)), "not printable")
    assert "not printable" in refusal("info", "-", input=three_mf(model_xml(resources, spare)))


@pytest.mark.parametrize("setting", ["anti_overhang_mesh", "cutting_mesh", "infill_mesh", "support_mesh"])
@pytest.mark.parametrize("before", ["<mesh>", "</object>"])
def test_the_helpers_of_cura(setting, before):
    def marked(text, value):
        return text.replace(
            before, f'<metadatagroup><metadata name="cura:{setting}">{value}</metadata></metadatagroup>{before}'
        )

    resources = marked(MESH_XML, False) + marked(mesh_object(2, BLOCK), True)
    assert_is_the_box(three_mf(model_xml(resources, '<item objectid="1"/><item objectid="2"/>')), "left out 1")
