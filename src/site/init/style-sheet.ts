export const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><rect width="16" height="16" rx="3" fill="#1f5fbf"/><path d="M3 5h10M3 8h10M3 11h10M6.5 3.5v9" stroke="#fff" stroke-width="1.2"/></svg>\n`;

export const STYLE_SHEET = `:root {
  color-scheme: light dark;
  --page: #f6f7f9;
  --card: #fff;
  --rule: #dfe3e9;
  --ink: #1b2230;
  --quiet: #586274;
  --accent: #1f5fbf;
  --danger: #b3261e;
}
@media (prefers-color-scheme: dark) {
  :root { --page: #12151b; --card: #1a1f28; --rule: #2f3744; --ink: #e5e9f0; --quiet: #9ba6b8; --accent: #86b4fb; --danger: #ff9c94; }
}

* { box-sizing: border-box; scrollbar-width: thin; scrollbar-color: var(--rule) transparent; }
body { margin: 0; background: var(--page); color: var(--ink); font: 0.9375rem / 1.5 system-ui, sans-serif; }
main { min-width: 0; overflow-x: auto; padding: 1.5rem clamp(1rem, 3vw, 2.5rem) 3rem; }
a[href] { color: var(--accent); text-underline-offset: 0.2em; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: -2px; }
h1 { margin: 0 0 1rem; font-size: 1.75rem; line-height: 1.2; letter-spacing: -0.02em; overflow-wrap: anywhere; }
h2 { margin: 2rem 0 0.6rem; font-size: 1.1rem; }
small, .notice { color: var(--quiet); font-weight: normal; }
th::first-letter, .facet b::first-letter { text-transform: uppercase; }
main header { display: flex; flex-wrap: wrap; gap: 0 1rem; align-items: baseline; justify-content: space-between; }
figure { max-width: 52rem; margin: 0 0 2rem; }
.kicker { margin: 0 0 0.25rem; }

/* The menu: a strip on a phone, and a column beside the page where there is room. */
.masthead { padding: 0.75rem 0.5rem 0.25rem; background: var(--card); border-bottom: 1px solid var(--rule); }
.masthead a[href] { display: block; padding: 0.35rem 0.6rem; border-radius: 6px; color: inherit; text-decoration: none; }
.masthead a:hover { background: var(--page); }
.brand { font-size: 1.1rem; font-weight: 700; }
.skip:not(:focus) { position: absolute; top: -5rem; }
.tables { display: flex; overflow-x: auto; color: var(--quiet); white-space: nowrap; }
@media screen and (min-width: 60rem) {
  body:has(.masthead) { display: grid; grid-template-columns: 13rem 1fr; min-height: 100vh; }
  .masthead { padding: 1.25rem 0.75rem; border-bottom: 0; border-inline-end: 1px solid var(--rule); }
  .tables { display: block; margin-top: 0.75rem; white-space: normal; overflow-wrap: anywhere; }
}

.cards { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(13rem, 45%), 1fr)); gap: 0.75rem; margin: 0; padding: 0; list-style: none; }
.cards a { display: grid; height: 100%; padding: 1rem; text-decoration: none; overflow-wrap: anywhere; }
.cards span { color: var(--quiet); }
.cards a, .scroll, table, .actions a, input, select, textarea, button { background: var(--card); border: 1px solid var(--rule); border-radius: 8px; }
.cards a:hover, .actions a:hover, .facet a:hover { border-color: var(--accent); }
.actions { display: flex; flex-wrap: wrap; gap: 0.5rem; margin: 0 0 1rem; }
.actions a { padding: 0.3rem 0.75rem; font-size: 0.875rem; text-decoration: none; }
.actions a::before { content: "↓ " / ""; }

.filters { display: grid; gap: 0.4rem; margin-bottom: 1rem; }
.filters form { display: flex; gap: 0.5rem; max-width: 28rem; margin-bottom: 0.4rem; }
input, select, textarea, button { padding: 0.4rem 0.75rem; color: inherit; font: inherit; }
input { flex: 1; min-width: 0; font-size: 1rem; }
button { background: var(--accent); border-color: var(--accent); color: var(--card); cursor: pointer; }
.facet { display: flex; gap: 0.35rem; align-items: center; overflow-x: auto; font-size: 0.8125rem; white-space: nowrap; }
.facet b { flex: none; min-width: 6.5rem; color: var(--quiet); font-weight: 600; }
.facet a { padding: 0.15rem 0.65rem; background: var(--card); border: 1px solid var(--rule); border-radius: 1rem; color: inherit; text-decoration: none; }
.facet a[aria-current], .pager a[aria-current] { background: var(--accent); border-color: var(--accent); color: var(--card); }
.facet [aria-current] small { color: inherit; }

.scroll { overflow-x: auto; }
.scroll table { border: 0; }
main > table { margin-bottom: 1.5rem; }
section .scroll:not(:has(td)) { display: none; }
table { width: 100%; border-spacing: 0; font-size: 0.875rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.5rem 0.85rem; text-align: start; vertical-align: top; }
th { color: var(--quiet); font-weight: 600; }
td { unicode-bidi: plaintext; }
tr + tr > *, thead + tbody tr > *, tfoot tr > * { border-top: 1px solid var(--rule); }
caption, figcaption { padding-block: 0.5rem; color: var(--quiet); text-align: start; }
td a:not(:hover), th a { text-decoration: none; }
th a[href] { color: inherit; }
th[aria-sort] { color: var(--accent); }
th[aria-sort="ascending"]::after { content: " ↑" / ""; }
th[aria-sort="descending"]::after { content: " ↓" / ""; }
.scroll th, .nowrap, .number { white-space: nowrap; }
.scroll td { max-width: min(22rem, 60vw); overflow-wrap: break-word; }
.scroll tbody tr:hover { background: var(--page); }
.number { text-align: end; }
@media (max-width: 60rem) {
  .scroll table { width: max-content; min-width: 100%; }
}

.fields { max-width: 52rem; table-layout: fixed; overflow-wrap: anywhere; }
.fields th { width: 32%; }
.fields td { white-space: pre-wrap; }
.fields td:empty::before { color: var(--quiet); content: "–" / ""; }
.fields img { display: block; max-width: 100%; max-height: 20rem; margin-bottom: 0.25rem; }

.of-row { max-width: 52rem; }
.actions .primary::before, .actions .danger::before { content: none; }
.actions a.primary { background: var(--accent); border-color: var(--accent); color: var(--card); }
.actions a.danger { color: var(--danger); }
.editor { display: grid; grid-template-columns: minmax(0, 1fr); gap: 1rem; max-width: 36rem; }
.editor p { margin: 0; }
.editor label { display: grid; grid-template-columns: minmax(0, 1fr); gap: 0.25rem; overflow-wrap: anywhere; }
.editor label:has([type="checkbox"]) { display: flex; gap: 0.5rem; align-items: center; }
.editor label b { font-weight: 600; }
.editor label:has(:required) b::after { margin-inline-start: 0.5rem; color: var(--quiet); font-size: 0.8125rem; font-weight: normal; content: "required" / ""; }
.editor :is(input, select, textarea) { min-height: 2.5rem; border-color: color-mix(in srgb, var(--quiet) 70%, var(--card)); font-size: 1rem; }
.editor :is([type="number"], [type^="date"], [type="time"]) { max-width: 18rem; }
.editor input[type="checkbox"] { flex: none; width: 1.25rem; min-height: 1.5rem; margin: 0; accent-color: var(--accent); }
.editor textarea { min-height: 7rem; max-height: 70vh; field-sizing: content; resize: vertical; }
.editor ::file-selector-button { margin-inline-end: 0.75rem; padding: 0.1rem 0.6rem; background: var(--page); border: 1px solid var(--rule); border-radius: 6px; color: inherit; font: inherit; }
.editor [aria-invalid] { border-color: var(--danger); outline-color: var(--danger); }
.row-error { color: var(--danger); font-weight: 600; }
label + .row-error { margin-top: -0.75rem; }
.row-refusal { margin-bottom: 2rem; }
.row-refusal textarea { width: 100%; }
p.row-error { padding: 0.75rem 1rem; background: var(--card); border: 1px solid; border-radius: 8px; outline: 0; }
.buttons { display: flex; gap: 1.25rem; align-items: center; padding-top: 0.5rem; }
.buttons button { padding: 0.5rem 1.5rem; font-weight: 600; outline-offset: 2px; }
button.danger { background: var(--danger); border-color: var(--danger); }

.pager { display: flex; flex-wrap: wrap; gap: 0.25rem; align-items: center; margin-top: 1rem; }
.pager p { margin: 0 auto 0 0; padding-inline-end: 1rem; color: var(--quiet); }
.pager a { min-width: 2rem; padding: 0.25rem 0.5rem; border-radius: 6px; text-align: center; text-decoration: none; }

@media print {
  .masthead, .actions, .filters form, .facet a:not([aria-current]), .pager a { display: none; }
  .scroll { overflow: visible; }
}
`;
