/** Colours are mixed from the page's own text colour, so the widget suits a light or a dark page as it stands. */
const CSS = `
:host{display:block;font:var(--lakeseek-font,inherit);
--accent:var(--lakeseek-accent,#14917f);--radius:var(--lakeseek-radius,8px);--background:var(--lakeseek-background,transparent);
--border:var(--lakeseek-border,color-mix(in srgb,currentColor 18%,transparent));
--muted:var(--lakeseek-muted,color-mix(in srgb,currentColor 76%,transparent));
--wash:color-mix(in srgb,currentColor 5%,transparent)}
:host([hidden]),[hidden]{display:none!important}
*{box-sizing:border-box}
input,button{font:inherit;color:inherit}
:focus-visible{outline:2px solid var(--accent);outline-offset:-1px}
[part=box]{position:relative;margin-bottom:.5em}
[part=box]::before,[part=box]::after{content:'';position:absolute;pointer-events:none;opacity:.6}
[part=box]::before{left:.85em;top:calc(50% - .47em);width:.55em;height:.55em;border:.11em solid;border-radius:50%}
[part=box]::after{left:1.42em;top:calc(50% + .27em);width:.38em;border-top:.11em solid;rotate:45deg}
:host([state=loading]) [part=box]::before{border-top-color:transparent;animation:turn .7s linear infinite}
:host([state=loading]) [part=box]::after{opacity:0}
:host([state=loading]) [part=results]{opacity:.7;transition:opacity .1s .2s}
input{width:100%;padding:.6em .8em .6em 2.4em;border:1px solid var(--border);border-radius:var(--radius);background:var(--background)}
input::placeholder,[part=faint],[part=count],[part=facet-name],[part=status],th{color:var(--muted)}
[part=facet]{display:flex;flex-wrap:wrap;align-items:center;gap:.35em;margin-bottom:.6em;font-size:.85em}
[part=facet-name]{margin-right:.3em}
button{padding:.25em .75em;min-height:24px;max-width:100%;overflow-wrap:anywhere;border:1px solid var(--border);border-radius:1em;background:var(--background);cursor:pointer}
button:hover,[part=row]:hover{background:var(--wash)}
[aria-pressed=true],[aria-pressed=true]:hover{border-color:var(--accent);background:color-mix(in srgb,var(--accent) 16%,transparent)}
[part=count]{font-size:.9em}
[part=results]{max-height:var(--lakeseek-max-height,28em);overflow:auto;border:1px solid var(--border);border-radius:var(--radius);background:var(--background)}
table{width:100%;border-collapse:collapse;font-size:.875em;font-variant-numeric:tabular-nums}
th,td{padding:.5em .8em;text-align:start;vertical-align:top;white-space:nowrap}
th{font-weight:500;background:var(--wash)}
.number{text-align:end}
.long{min-width:22em;white-space:normal;overflow-wrap:anywhere}
ol{margin:0;padding:0;list-style:none}
li{padding:.6em .8em;overflow-wrap:anywhere}
tbody tr,li+li{border-top:1px solid var(--border)}
[part=row]:focus-visible{outline-offset:-2px}
mark{color:inherit;background:var(--lakeseek-mark,#facc1552);border-radius:2px}
[part=footer]{display:flex;align-items:baseline;gap:.5em;margin-top:.5em;font-size:.8em}
[part=status]{flex:1}
[part=more]{flex:none}
[part=empty],[part=loading]{padding:1.4em;text-align:center;color:var(--muted)}
[part=error],[part=warning]{margin:.5em 0;padding:.6em .8em;font-size:.875em;white-space:pre-wrap;overflow-wrap:anywhere;border-left:3px solid #d9a106;border-radius:2px;background:var(--wash)}
[part=error]{border-color:#e5484d}
@keyframes turn{to{rotate:1turn}}
@media (prefers-reduced-motion){*::before{animation:none!important}}`

let sheet: CSSStyleSheet | undefined

/** A constructed sheet, which a Content Security Policy allows where it would refuse a style element. */
export function styleSheet(): CSSStyleSheet {
  if (!sheet) {
    sheet = new CSSStyleSheet()
    sheet.replaceSync(CSS)
  }
  return sheet
}
