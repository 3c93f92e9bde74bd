// Keeps the form, the address and the job in step. callbacks/form.py calls the functions at the end.
(function (lab) {
  "use strict";

  const SLIDER_STEPS = 200;
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const component = (namespace, type, props) => ({ namespace, type, props });
  const html = (type, props) => component("dash_html_components", type, props);

  let values = null; // the form's text, by field name
  let ordered = null; // the form's query when the latest job was ordered
  let sliderValue = null; // where this script last put the slider
  let unseen = {}; // the address's settings that have no field; they last until the model changes

  function parameterField(name) {
    const id = { field: `set.${name}` };
    const props = { id, type: "text", autoComplete: "off", value: values[id.field] };
    const { units } = lab.address.card(values.model);
    const title = Object.hasOwn(units, name) ? `${name} (${units[name]})` : name;
    const input = component("dash_core_components", "Input", props);
    return html("Label", { children: [html("Span", { children: name }), input], title });
  }

  function fill(newValues) {
    values = newValues;
    const { credit, description, parameters, variables } = lab.address.card(values.model);
    for (const [field, value] of Object.entries(values)) {
      if (field !== "inModelUnits" && !field.startsWith("set.")) setProps({ field }, { value });
    }
    setProps(lab.ids.DESCRIPTION, { children: description, title: credit });
    setProps(lab.ids.PARAMETERS, { children: Object.keys(parameters).map(parameterField) });
    setProps(lab.ids.VARIABLES, { children: variables.map((value) => html("Option", { value })) });
    refresh();
  }

  // Everything that follows from the values: which fields show, units, the slider, the stale mark.
  function refresh() {
    const { reset, time_unit: timeUnit } = lab.address.card(values.model);
    const unit = lab.address.amplitudeUnit(values);
    const bracketed = (name) => (name ? ` (${name})` : "");
    const form = document.getElementById(lab.ids.FORM);
    Object.assign(form.dataset, { kind: values.kind, stimulus: values.stimulus });
    document.getElementById(lab.ids.AMPLITUDE_UNIT).textContent = bracketed(unit.name);
    document.getElementById(lab.ids.DURATION_UNIT).textContent = bracketed(timeUnit);
    placeSlider(Number((reset.largest_amplitude / unit.factor).toPrecision(3)));
    lab.views.markEdited(lab.address.write(values) !== ordered);
  }

  function placeSlider(largest) {
    const typed = lab.address.number(values.amplitude);
    if (!Number.isFinite(typed)) return;
    sliderValue = typed;
    const [min, max] = [Math.min(0, typed), Math.max(largest, typed)];
    const step = 10 ** Math.floor(Math.log10((max - min) / SLIDER_STEPS) + 0.5);
    setProps(lab.ids.AMPLITUDE_SLIDER, { min, max, step, value: typed });
  }

  function order(rest) {
    const query = lab.address.write(values, rest);
    ordered = lab.address.write(values);
    lab.views.markEdited(false);
    lab.job.order(query);
    return query;
  }

  function openAddress() {
    const opened = lab.address.read(window.location.search);
    const isSetting = ([key]) => /^(preset|zero|at|init\..*)$/.test(key);
    unseen = Object.fromEntries(Object.entries(opened.rest).filter(isSetting));
    fill(opened.values);
    order(opened.rest);
  }

  function run() {
    const search = `?${order(unseen)}`;
    if (search !== window.location.search) window.history.pushState(null, "", search);
  }

  function take(fields) {
    const typed = Object.fromEntries(fields.map(({ id, value }) => [id.field, value ?? ""]));
    if (typed.model && typed.model !== values.model) {
      unseen = {};
      fill(lab.address.defaults(typed.model));
    } else {
      values = { ...values, ...typed };
      refresh();
    }
  }

  const context = () => window.dash_clientside.callback_context;

  (window.dash_clientside ??= {}).form = {
    start(setup) {
      Object.assign(lab, setup);
      window.addEventListener("popstate", openAddress);
      document.getElementById(lab.ids.FORM).addEventListener("keyup", ({ key, target }) => {
        if (key === "Enter" && target.type === "text") document.getElementById(lab.ids.RUN).click();
      });
      openAddress();
    },
    edited() {
      if (values) take(context().inputs_list[0]);
    },
    slid(value) {
      if (value !== sliderValue) setProps({ field: "amplitude" }, { value: String(value) });
    },
    run() {
      take(context().states_list[0]);
      run();
    },
  };
})((window.lab ??= {}));
