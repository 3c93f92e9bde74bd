// What Dash's components leave out for screen readers, or tell them wrongly. They have no props
// for it. tests/browser/test_accessibility.py fails if an upgrade changes their markup.
import { all, element, setAttribute } from "../basics/dom.mjs";

/** Each choice is a radio button inside an "option", which hides it. The radio buttons suffice. */
function fixChoices() {
  for (const label of all("label.dash-options-list-option:is([role], [aria-selected])")) {
    label.removeAttribute("role");
    label.removeAttribute("aria-selected");
  }
  for (const list of all(".dash-options-list[role=listbox]")) list.role = "radiogroup";
}

/** A slider's thumb and an open menu take the name of the group that they are in. */
function nameParts() {
  for (const part of all(".dash-slider-thumb, .dash-dropdown-content")) {
    const name = part.closest("[role=group]")?.ariaLabel;
    if (name) setAttribute(part, "aria-label", name);
  }
}

/** Tab stops at a hidden box, which passes the focus on. It can as well stop at the menu itself. */
function fixMenus() {
  for (const box of all(".dash-dropdown-focus-target:not([hidden])")) box.hidden = true;
  for (const menu of all("button.dash-dropdown[tabindex]")) menu.removeAttribute("tabindex");
}

export function start() {
  const fix = () => [fixChoices, nameParts, fixMenus].forEach((one) => one());
  // Figures and readouts change with every frame, and hold no controls.
  const matters = (/** @type {MutationRecord} */ { target }) =>
    !(/** @type {Element} */ (target).closest(".graph, .readout, .key, [role=status]"));
  const watched = { subtree: true, childList: true, attributeFilter: ["aria-selected"] };
  new MutationObserver((changes) => changes.some(matters) && fix()).observe(
    element("PAGE"),
    watched,
  );
  fix();
}
