"""Small SBML and CellML files, written from short descriptions."""

import re

import libsbml

MATHML = "http://www.w3.org/1998/Math/MathML"


def math(formula):
    text = libsbml.writeMathMLToString(libsbml.parseL3Formula(formula))
    return text.partition("?>")[2]


def listed(name, entries):
    return f"<listOf{name}>{''.join(entries)}</listOf{name}>" if entries else ""


def species(name, value, room="cell", given="Concentration", **flags):
    flags = {"hasOnlySubstanceUnits": 0, "boundaryCondition": 0, "constant": 0} | flags
    words = " ".join(f'{key}="{str(bool(on)).lower()}"' for key, on in flags.items())
    return f'<species id="{name}" compartment="{room}" initial{given}="{value}" {words}/>'


def reaction(name, scheme, law, level=3, extra="", **local):
    """`scheme` is as in "2 A + B -> C". A count may be followed by an id, as in "2:n A"."""
    sides = []
    for title, side in zip(("Reactants", "Products"), scheme.split("->"), strict=True):
        references = [
            f'<speciesReference species="{who}" stoichiometry="{count or 1}"'
            + f' id="{own}"' * bool(own)
            + f' constant="{"false" if own else "true"}"' * (level == 3)
            + "/>"
            for count, own, who in re.findall(r"(?:([\d.]+)(?::(\w+))? )?([A-Za-z]\w*)", side)
        ]
        sides.append(listed(title, references))
    tag, title = (
        ("localParameter", "LocalParameters") if level == 3 else ("parameter", "Parameters")
    )
    own = listed(title, [f'<{tag} id="{key}" value="{value}"/>' for key, value in local.items()])
    law = f"<kineticLaw>{math(law)}{own}</kineticLaw>"
    return f'<reaction id="{name}" reversible="false" {extra}>{"".join(sides)}{law}</reaction>'


def rule(kind, name, formula):
    return f'<{kind}Rule variable="{name}">{math(formula)}</{kind}Rule>'


def event(trigger, starts=False, extra="", from_trigger=True, persistent=True, **changes):
    assignments = [
        f'<eventAssignment variable="{name}">{math(new)}</eventAssignment>'
        for name, new in changes.items()
    ]
    return (
        f'<event useValuesFromTriggerTime="{str(from_trigger).lower()}">'
        f'<trigger persistent="{str(persistent).lower()}" '
        f'initialValue="{str(not starts).lower()}">{math(trigger)}'
        f"</trigger>{extra}{listed('EventAssignments', assignments)}</event>"
    )


def sbml(level=3, *, rooms=None, values=None, functions=None, initial=None, about="", **parts):
    """`parts` are lists of species, rules, reactions and events, and the `model`'s attributes."""
    version, space = (2, "level3/version2/core") if level == 3 else (4, "level2/version4")
    lists = {
        "FunctionDefinitions": [
            f'<functionDefinition id="{name}">{math(body)}</functionDefinition>'
            for name, body in (functions or {}).items()
        ],
        "UnitDefinitions": parts.get("units"),
        "Compartments": [
            f'<compartment id="{name}" size="{size}" spatialDimensions="3" constant="false"/>'
            for name, size in (rooms or {"cell": 2}).items()
        ],
        "Species": parts.get("species"),
        "Parameters": [
            f'<parameter id="{name}" value="{value}" constant="{str(name == "f").lower()}"/>'
            for name, value in (values or {}).items()
        ],
        "InitialAssignments": [
            f'<initialAssignment symbol="{name}">{math(formula)}</initialAssignment>'
            for name, formula in (initial or {}).items()
        ],
        **{name.title(): parts.get(name) for name in ("rules", "reactions", "events")},
    }
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<sbml xmlns="http://www.sbml.org/sbml/{space}" level="{level}" version="{version}">\n'
        f'<model id="small" {parts.get("model", "")}>{about}\n'
        + "\n".join(listed(*entry) for entry in lists.items())
        + "</model></sbml>"
    )


def brusselator(spare=0):
    """With readable names, units and notes, and `spare` parameters that do nothing."""
    text = sbml(
        rooms={"cell": 1},
        values={"a": 1, **{f"spare{i}": 1 for i in range(spare)}, "b": 3},
        species=[species("species_0", 1), species("species_1", 1)],
        reactions=[
            reaction("make", "-> species_0", "a"),
            reaction("turn", "species_0 -> species_1", "b*species_0"),
            reaction("back", "species_1 -> species_0", "species_0^2*species_1"),
            reaction("lose", "species_0 ->", "species_0"),
        ],
        units=[
            f'<unitDefinition id="{name}"><listOfUnits><unit kind="{kind}" exponent="1" '
            f'scale="{scale}" multiplier="{factor}"/></listOfUnits></unitDefinition>'
            for name, kind, scale, factor in (("hour", "second", 0, 3600), ("nmol", "mole", -9, 1))
        ],
        model='name="Two species" metaid="m" timeUnits="hour" substanceUnits="nmol" '
        'volumeUnits="litre"',
        about='<notes><p xmlns="http://www.w3.org/1999/xhtml">A <b>small</b> clock &lt;i&gt;.\\\n'
        "x'=1</p></notes><annotation>"
        '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" '
        'xmlns:bqmodel="http://biomodels.net/model-qualifiers/"><rdf:Description rdf:about="#m">'
        '<bqmodel:isDescribedBy><rdf:Bag><rdf:li rdf:resource="urn:miriam:doi:10.1000%2F182"/>'
        "</rdf:Bag></bqmodel:isDescribedBy></rdf:Description></rdf:RDF></annotation>",
    )
    for name, label in (("species_0", "Activator"), ("species_1", "Substrate"), ("b", "Turnover")):
        text = text.replace(f'id="{name}"', f'id="{name}" name="{label}"')
    return text


def component(name, variables, equations=(), version="1.0"):
    """A variable is "name units [value]", with a leading < if it comes in.

    An equation is "x = …" or "x' = …", in the time `time`.
    """
    declared = []
    for variable in variables:
        own, units, *value = variable.lstrip("<").split()
        side = f'public_interface="{"in" if "<" in variable else "out"}"'
        side = 'interface="public"' if version == "2.0" else side
        start = "".join(f' initial_value="{one}"' for one in value)
        declared.append(f'<variable name="{own}" units="{units}" {side}{start}/>')
    return (
        f'<component name="{name}">{"".join(declared)}'
        + f'<math xmlns="{MATHML}">{"".join(map(_equation, equations))}</math>' * bool(equations)
        + "</component>"
    )


def _equation(text):
    def content(formula):
        inner = re.search(r"<math[^>]*>(.*)</math>", math(formula), re.S)[1]
        inner = re.sub(r"<csymbol[^>]*>(.*?)</csymbol>", r"<ci>\1</ci>", inner)
        inner = re.sub(r"<cn( type=\"integer\")?", '<cn cellml:units="dimensionless"', inner)
        rate = r"<apply><diff/><bvar><ci>time</ci></bvar><ci>\1</ci></apply>"
        return re.sub(r"<ci> (\w+)_dot </ci>", rate, inner).replace("> ", ">").replace(" <", "<")

    left, right = text.replace("'", "_dot").split(" = ")
    return f"<apply><eq/>{content(left)}{content(right)}</apply>"


def cellml(components, connections, version="1.0", extra=""):
    """A connection is "one other" and the names that they share, each perhaps as "a:b"."""
    units = {"ms": ("milli", "second"), "mV": ("milli", "volt"), "uV": ("micro", "volt")}
    parts = [
        f'<units name="{name}"><unit prefix="{prefix}" units="{base}"/></units>'
        for name, (prefix, base) in units.items()
    ]
    parts += [component(*one, version=version) for one in components]
    for one, other, *shared in map(str.split, connections):
        ends = f'component_1="{one}" component_2="{other}"'
        start = (
            f"<connection {ends}>" if version == "2.0" else f"<connection><map_components {ends}/>"
        )
        pairs = ((name.split(":")[0], name.split(":")[-1]) for name in shared)
        maps = "".join(f'<map_variables variable_1="{a}" variable_2="{b}"/>' for a, b in pairs)
        parts.append(f"{start}{maps}</connection>")
    space = f"http://www.cellml.org/cellml/{version}#"
    return (
        f'<?xml version="1.0"?>\n<model name="small_cell" xmlns="{space}" xmlns:cellml="{space}">'
        f"{''.join(parts)}{extra}</model>"
    )
