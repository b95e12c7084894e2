"""Small files in other tools' formats, and shortcuts for the tests that read them."""

import pytest

from moca.parsers.errors import ModelError
from moca.translate.loading import loads
from tests.translate.helpers import structure


def pnml(body, kind="P/T net"):
    return f'<pnml>\n<net id="n" type="{kind}">\n{body}\n</net>\n</pnml>\n'


def labels(**values):
    return "".join(f"<{tag}><value>{value}</value></{tag}>" for tag, value in values.items())


def place(key, **values):
    return f'<place id="{key}">{labels(**values)}</place>\n'


def transition(key, **values):
    return f'<transition id="{key}">{labels(**values)}</transition>\n'


def arc(source, target, kind="normal", **values):
    ends = f'id="{source} to {target}" source="{source}" target="{target}"'
    return f'<arc {ends}>{labels(**values)}<type value="{kind}"/></arc>\n'


def page(nodes, edges="", name="g"):
    return f'<gspn name="{name}">\n<nodes>\n{nodes}\n</nodes>\n<edges>\n{edges}\n</edges>\n</gspn>\n'


def project(*pages):
    return f'<project name="p" version="121">\n{"".join(pages)}</project>\n'


def assert_means(text, model, **options):
    """The file gives the net that this `.moca` text does."""
    assert structure(loads(text, **options)) == structure(loads(model))


def assert_refused(text, *fragments):
    """`@` marks where the error is, and the fragments are in its message or its hint."""
    with pytest.raises(ModelError) as caught:
        loads(text.replace("@", ""))
    assert caught.value.position.offset == text.index("@"), str(caught.value)
    for fragment in fragments:
        assert fragment in f"{caught.value.message} {caught.value.hint}"


def remarks(text, **options):
    return " ".join(remark.message for remark in loads(text, **options).remarks)


QUEUE_PNML = pnml(
    '<token id="Default" enabled="true"/><labels x="1" y="2"><text>A queue</text></labels>\n'
    '<definition id="mu" name="mu" expression="1.5" defType="real"/>\n'
    + place("p0", name="waiting room", initialMarking="Default,0", capacity=3)
    + place("Door", initialMarking="Default,1")
    + transition("arrive", timed="true", rate="2 * #(Door)")
    + transition("serve", timed="true", rate="mu", infiniteServer="true", priority=1)
    + arc("arrive", "p0", inscription="Default,1")
    + arc("p0", "serve")
)
QUEUE_PNPRO = project(
    page(
        '<template name="K" type="INTEGER" last-binding="3"/>\n<constant name="mu" consttype="REAL" value="3 / 2"/>\n'
        '<place name="Free" marking="K" x="1" y="2"/>\n<place name="Busy" x="9" y="2"/>\n'
        '<transition name="arrive" type="EXP" delay="2" nservers="1" guard="#Busy &lt; Min[K, 9]" x="4.55" y="0"/>\n'
        '<transition name="serve" type="EXP" delay="mu" nservers="2"/>',
        '<arc kind="INPUT" tail="Free" head="arrive"><point x="2" y="1"/></arc>\n'
        '<arc kind="OUTPUT" tail="arrive" head="Busy"/>\n'
        '<arc type="INPUT" tail="Busy" head="serve"/>\n<arc type="OUTPUT" tail="serve" head="Free" mult="1"/>',
    )
)
