// The search page. MiniSearch ranks the PASSAGES that book/_ext/search_index.py writes.
(() => {
  const query = new URLSearchParams(location.search).get("q")?.trim();
  if (!query) return;

  const MOST_SHOWN = 50;
  const EXCERPT_WORDS = 36;
  const WORDS_BEFORE_MATCH = 10;
  const FIELD_WEIGHTS = { title: 4, text: 1, page: 0.3, listings: 0.2 };
  // The chapters come before the API, unless the query is spelt as code.
  const isCode = /[a-z][A-Z]|_|[a-z]\.[A-Za-z]/.test(query);
  const KIND_WEIGHTS = { page: 2, statement: 1.5, section: 1, figure: 0.7, api: isCode ? 4 : 0.08 };
  // A name should lead to where its idea is taught, and only then to where it is used or credited.
  const placeWeight = (address) => (/-sources\.html/.test(address) ? 0.3 : /-theory\//.test(address) ? 1.5 : 1);

  const FORMULA = /\\\(.*?\\\)/g;
  // "Figure 8" is one term, or it would match any figure near an 8.
  const NUMBERED = /(book figure|figure|theorem|lemma|proposition|assumption|exercise|problem|dgp)s?[\s-]?(\d+)/g;
  // What an excerpt may not be cut inside. It is a word, a formula, or a name with its number.
  const UNBROKEN = new RegExp(`(?:${FORMULA.source}|${NUMBERED.source}|\\S)+`, "gi");
  const stemmer = new PorterStemmer();
  const stems = new Map(); // a few thousand words recur, and stemming is most of the work

  function stem(word) {
    if (!stems.has(word)) stems.set(word, stemmer.stemWord(word));
    return stems.get(word);
  }

  // Returns the terms of a text, which are the same whatever its case, accents and word endings.
  function terms(text) {
    const plain = text.replace(FORMULA, " ").normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
    const joined = plain.replace(NUMBERED, (_, name, number) => `${name.replace(" ", "")}${number}`);
    const words = joined.match(/\d+(?:\.\d+)+|[\p{L}\p{N}_]+/gu) ?? [];
    return words.map(stem);
  }

  function search() {
    const index = new MiniSearch({ fields: Object.keys(FIELD_WEIGHTS), tokenize: terms });
    index.addAll(PASSAGES.map((passage, id) => ({ ...passage, id })));
    const isWord = (term) => /^[\p{L}_]{3,}$/u.test(term); // so that Figure 1 is not Figure 10
    const options = {
      combineWith: "AND",
      prefix: isWord,
      boost: FIELD_WEIGHTS,
      boostDocument: (id) => KIND_WEIGHTS[PASSAGES[id].kind] * placeWeight(PASSAGES[id].address),
    };
    const words = query.replace(/\brl\./, "ridgelib.");
    const exact = index.search(words, options);
    if (exact.length) return exact;
    return index.search(words, { ...options, fuzzy: (term) => isWord(term) && 0.2 }); // for a typo
  }

  function element(tag, ...children) {
    const made = document.createElement(tag);
    made.append(...children); // a string goes in as text, never as HTML
    return made;
  }

  // Returns the stretch of a passage that holds the most of the matched terms, with those marked.
  // Code and tables of results serve only if nothing else matched, or there is nothing else.
  function excerpt({ title, text, listings }, matched) {
    const matchesIn = (words) => terms(words).filter((term) => matched.includes(term));
    const inListing = !text || (!matchesIn(`${title} ${text}`).length && matchesIn(listings).length);
    const words = (inListing ? listings : text).match(UNBROKEN) ?? [];
    const matches = words.map(matchesIn);
    let [start, most] = [0, 0];
    for (const [at, found] of matches.entries()) {
      const from = Math.max(0, at - WORDS_BEFORE_MATCH);
      const count = found.length && new Set(matches.slice(from, from + EXCERPT_WORDS).flat()).size;
      if (count > most) [start, most] = [from, count];
    }
    const end = Math.min(start + EXCERPT_WORDS, words.length);
    const shown = element(inListing ? "code" : "span", start > 0 ? "… " : "");
    for (let at = start; at < end; at++) {
      shown.append(matches[at].length ? element("mark", words[at]) : words[at], " ");
    }
    shown.append(end < words.length ? "…" : "");
    return element("p", shown);
  }

  function item(result) {
    const passage = PASSAGES[result.id];
    const link = element("a", passage.title);
    link.href = passage.address;
    const place = passage.kind === "page" ? "" : element("small", passage.page);
    return element("li", link, place, excerpt(passage, result.terms));
  }

  function tally(count) {
    if (count === 0) return "Nothing was found. Try fewer words, or others.";
    if (count === 1) return "One passage was found.";
    if (count <= MOST_SHOWN) return `${count} passages were found.`;
    return `These are the best ${MOST_SHOWN} of ${count} passages.`;
  }

  for (const field of document.querySelectorAll("input[name=q]")) field.value = query;
  const results = search();
  const status = element("p", tally(results.length));
  status.setAttribute("role", "status");
  const list = element("ol", ...results.slice(0, MOST_SHOWN).map(item));
  document.getElementById("search-results").append(status, list);
})();
