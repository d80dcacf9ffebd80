"""How the page looks, and text made safe for it."""

import html
from typing import Any

from bokeh.models import Axis, Div

from streament._utils.terminal import printable

FONT = "system-ui, sans-serif"
MUTED, RULE, SHADE = "#57606a", "#d8dee4", "#f6f8fa"
SIDE_WIDTH = 370

# Each part is a root of its own, so that a change in one does not lay out the others again.
PAGE = """
{% block postamble %}
<link rel="icon" href="data:,">
<style>
:root { --bokeh-base-font: {{ font }}; }
body { min-width: 960px; min-height: 560px; }
#page { height: 100%; display: grid; grid-template:
  "form form" auto "tools side" auto "messages side" auto "plots side" minmax(0, 1fr)
  "foot foot" auto / minmax(0, 1fr) auto; }
#form, #foot { background: {{ shade }}; padding: 0 8px; }
#form { border-bottom: 1px solid {{ rule }}; }
#tools, #messages { padding: 0 8px; }
#messages { max-height: 20vh; overflow-y: auto; }
#side { border-left: 1px solid {{ rule }}; overflow: hidden auto; scrollbar-width: thin; }
#foot { border-top: 1px solid {{ rule }}; max-height: 20vh; overflow-y: auto; }
</style>
{% endblock %}
{% block contents %}
<div id="page">
{% for root in roots %}
<div id="{{ root.name }}" style="grid-area: {{ root.name }}">{{ embed(root) }}</div>
{% endfor %}
</div>
{% endblock %}
"""
PAGE_VARIABLES = {"font": FONT, "rule": RULE, "shade": SHADE}
TEXT = f"""
:host {{ font: 13px/1.4 {FONT}; color: #24292f; }}
.bk-clearfix {{ display: block !important; width: 100%; }}
h2 {{ font-size: 15px; margin: 0 0 4px; }}
p {{ margin: 0 0 6px; overflow-wrap: anywhere; }}
a {{ color: #0969da; text-decoration: none; margin-right: 10px; }}
a:has(img) {{ margin: 0; }}
img {{ width: 100%; }}
progress {{ width: 120px; vertical-align: middle; margin-right: 8px; }}
.muted {{ color: {MUTED}; }}
.error, .note {{ padding: 4px 8px; border-radius: 4px; margin: 0 0 4px; }}
.error {{ background: #ffebe9; color: #82071e; }}
.note {{ background: #fff8c5; color: #4d2d00; }}
.code {{ display: grid; grid-template-columns: 66px 1fr; column-gap: 6px; align-items: baseline; }}
code {{ font: 11.5px/1.45 ui-monospace, monospace; user-select: all; overflow-wrap: anywhere; }}
"""
FIELD = f"""
label {{ font-size: 11px; color: {MUTED}; }}
.bk-input {{ min-height: 26px; height: 26px; padding: 0 6px; font-size: 12px; }}
select.bk-input {{ padding-right: 20px !important; }}
.bk-btn {{ padding: 3px 10px; height: 26px; font-size: 12px; }}
.bk-btn.bk-active {{ background: #ddf4ff !important; box-shadow: none; color: #0550ae; }}
"""


def escaped(text: object) -> str:
    """Names come from files, and must stay text."""
    return html.escape(printable(str(text)))


def markup(**options: Any) -> Div:
    """For HTML of ours, in which every other text has been `escaped`."""
    return Div(disable_math=True, stylesheets=[TEXT], **options)


def link(address: str, label: str, filename: str) -> str:
    return f'<a href="{address}" download="{escaped(filename)}">{label}</a>'


def code(command: str, python: str) -> str:
    """A click selects a whole line."""
    rows = (
        f'<span class="muted">{name}</span><code>{escaped(text)}</code>'
        for name, text in (("Command", command), ("Python", python))
        if text
    )
    return f'<div class="code">{"".join(rows)}</div>'


def working(what: str, share: float | None = None) -> str:
    """With a bar, if the share that is done is known."""
    done = "…" if share is None else f' {share:.0%} <progress value="{share:.2f}"></progress>'
    return f'<p class="muted working">{what}{done}</p>'


def complaint(error: Exception, kind: str = "error") -> str:
    return f'<p class="{kind}">{escaped(str(error) or repr(error))}</p>'


def styled(axis: Axis) -> Axis:
    axis.update(axis_line_color=None, minor_tick_line_color=None, major_tick_line_color=RULE)
    axis.update(major_label_text_font=FONT, major_label_text_color=MUTED, major_tick_in=0)
    axis.update(axis_label_text_font=FONT, axis_label_text_font_style="normal")
    axis.update(axis_label_text_font_size="12px", axis_label_standoff=2)
    return axis
