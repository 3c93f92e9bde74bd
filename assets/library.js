// Users' own models. The server keeps them; the browser only remembers which ones it has met.
(function (lab) {
  "use strict";

  const LIST = "models";
  const LISTED = 30;

  const menu = () => document.getElementById("field-model");
  const isSaved = (key) => new RegExp(lab.savedKey).test(key);
  let met = [];

  function showList() {
    const label = ({ key, title }) =>
      met.filter((other) => other.title === title).length > 1
        ? `${title} (${key.slice(-4)})`
        : title;
    const options = met.map((model) => new Option(label(model), model.key));
    const chosen = menu().value;
    menu().querySelector("optgroup")?.remove();
    if (met.length) menu().append(lab.make("optgroup", { label: "Your models" }, ...options));
    menu().value = chosen;
  }

  function add(key, card) {
    lab.cards[key] = card;
    const others = (lab.recall(LIST) ?? met).filter((model) => model.key !== key);
    met = [{ key, title: card.title }, ...others].slice(0, LISTED);
    lab.remember(LIST, met);
    showList();
  }

  // Stands in for a saved model's card until a worker has read the model.
  const UNREAD = {
    unread: true,
    description: "",
    credit: "",
    variables: [],
    parameters: {},
    initial: {},
    presets: {},
    ranges: {},
    units: {},
    reset: null,
  };

  function card(key) {
    if (Object.hasOwn(lab.cards, key)) return lab.cards[key];
    return isSaved(key) ? UNREAD : null;
  }

  lab.on("start", () => {
    met = lab.recall(LIST) ?? [];
    showList();
  });

  lab.library = { add, card, isSaved };
})(window.lab);
