export const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><rect width="16" height="16" rx="3" fill="#1f5fbf"/><path d="M3 5h10M3 8h10M3 11h10M6.5 3.5v9" stroke="#fff" stroke-width="1.2"/></svg>\n`;

/**
 * Selects the cells of the sorted column. CSS cannot select a column by its heading, so the first 16 positions are
 * listed. Further right, the cells of a sorted column scroll like any others.
 */
const SORTED_CELLS = Array.from(
  { length: 16 },
  (_, at) => `${at % 2 ? ' ' : '\n  '}table:has([aria-sort]:nth-child(${at + 1})) td:nth-child(${at + 1})`,
).join(',');

export const STYLE_SHEET = `:root {
  color-scheme: light dark;
  --page: #f6f7f9;
  --card: #fff;
  --rule: #dfe3e9;
  --ink: #1b2230;
  --quiet: #586274;
  --accent: #1f5fbf;
  --danger: #b3261e;
  --shade: #1b223047;
}
@media (prefers-color-scheme: dark) {
  :root { --page: #12151b; --card: #1a1f28; --rule: #2f3744; --ink: #e5e9f0; --quiet: #9ba6b8; --accent: #86b4fb; --danger: #ff9c94; --shade: #9ba6b859; }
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
.cards a:hover, .actions a:hover, .facet a:hover, .applied a:hover { border-color: var(--accent); }
.actions { display: flex; flex-wrap: wrap; gap: 0.5rem; margin: 0 0 1rem; }
.actions a { padding: 0.3rem 0.75rem; font-size: 0.875rem; text-decoration: none; }
.actions a::before { content: "↓ " / ""; }

.facets { display: grid; gap: 0.4rem; margin-bottom: 0.5rem; }
.filters { display: flex; flex-wrap: wrap; gap: 0.5rem 1rem; padding-block: 0.5rem 0.75rem; }
.filters form { display: flex; flex: 0 1 26rem; flex-wrap: wrap; gap: 0.5rem; min-width: 0; }
.filters .row-error { order: 1; width: 100%; }
input, select, textarea, button { padding: 0.4rem 0.75rem; color: inherit; font: inherit; }
input { flex: 1; min-width: 0; font-size: 1rem; }
button { background: var(--accent); border-color: var(--accent); color: var(--card); cursor: pointer; }
button:disabled { opacity: 0.5; cursor: default; }
.facet { display: flex; gap: 0.35rem; align-items: center; overflow-x: auto; font-size: 0.8125rem; white-space: nowrap; }
.facet:not(:has(span:not(:empty))), .applied:not(:has(a)) { display: none; }
.facet b { flex: none; min-width: clamp(6.5rem, 11vw, 8.5rem); color: var(--quiet); font-weight: 600; }
.facet a, .applied a { padding: 0.15rem 0.65rem; background: var(--card); border: 1px solid var(--rule); border-radius: 1rem; color: inherit; text-decoration: none; }
.facet a[aria-current], .pager a[aria-current] { background: var(--accent); border-color: var(--accent); color: var(--card); }
.facet [aria-current] small { color: inherit; }
.applied { display: flex; flex-wrap: wrap; gap: 0.35rem; align-items: center; font-size: 0.875rem; overflow-wrap: anywhere; }
.applied a { background: color-mix(in srgb, var(--accent) 12%, var(--card)); }
.applied a::after { margin-inline-start: 0.5rem; content: "×" / "(remove)"; }

/* Links lead to the rows or to a heading. A large screen has room for all above them too. */
.scroll th { scroll-margin: 8rem 1rem; }
@media (min-width: 60rem) and (min-height: 36rem) {
  #rows, .scroll th { scroll-margin-top: 28rem; }
}

/* A shade marks each side that has more to see. Two covers scroll with the table, and hide the shades at its ends. */
.scroll {
  overflow-x: auto;
  background:
    linear-gradient(to right, var(--card) 40%, transparent) left / 4rem 100% no-repeat local,
    linear-gradient(to left, var(--card) 40%, transparent) right / 4rem 100% no-repeat local,
    linear-gradient(to right, var(--shade), transparent) left / 1.25rem 100% no-repeat,
    linear-gradient(to left, var(--shade), transparent) right / 1.25rem 100% no-repeat
    var(--card);
}
.scroll table { background: none; border: 0; }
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
th[aria-sort="ascending"]::after { content: "\\a0↑" / ""; }
th[aria-sort="descending"]::after { content: "\\a0↓" / ""; }
thead th { vertical-align: bottom; }
td.nowrap, td.number { white-space: nowrap; }
th.nowrap:first-child { width: 1%; white-space: nowrap; }
.scroll td:not(.nowrap, .number) { max-width: min(22rem, 60vw); overflow-wrap: break-word; }
.words { min-width: 12rem; }
.prose { min-width: min(26rem, 75vw); }
.scroll tbody tr:hover { background: color-mix(in srgb, var(--ink) 4%, transparent); }
.number { text-align: end; }
@media (max-width: 60rem) {
  .scroll table { width: max-content; min-width: 100%; }
  #rows:target { min-height: 100svh; }
  th[aria-sort] { scroll-initial-target: nearest; scroll-snap-align: none end; }
  .scroll th:not(.prose) { scroll-margin-inline-start: 35vw; }
}

/* The sorted column stays in sight while the others scroll, unless it would hide too many of them. */
th[aria-sort],${SORTED_CELLS} {
  position: var(--when-sorted, static);
  inset-inline: var(--room-for-shade, 0);
  background: color-mix(in srgb, var(--accent) 7%, var(--card));
}
tr > :not(:first-child, :last-child) { --room-for-shade: 0.85rem; }
@media (min-width: 60rem) {
  tr > :not(.prose) { --when-sorted: sticky; }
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
.done { max-width: 52rem; margin: 0 0 1rem; padding: 0.75rem 1rem; background: color-mix(in srgb, var(--accent) 12%, var(--card)); border: 1px solid var(--accent); border-radius: 8px; overflow-wrap: anywhere; }
.effects { max-width: 52rem; margin-bottom: 1.5rem; overflow-wrap: anywhere; }
.effects h2 { margin: 0; font-size: 1rem; }
.effects p, .effects ul { margin: 0.25rem 0 0; }
.effects ul { padding-inline-start: 1.25rem; }
.effects > * + * { margin-top: 1rem; }
.effects .stops { padding: 0.75rem 1rem; background: var(--card); border: 1px solid var(--danger); border-radius: 8px; }
.effects .stops h2 { color: var(--danger); }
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
