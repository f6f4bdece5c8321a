// The sliders of "Explore the trade-off". They replace that page's static figure.
// The model is ridgelib.designs.autoregressive; tests/site/test_explorer.py compares the two.
(() => {
  const figure = document.getElementById("fig-explorer");
  if (!figure) return;

  const K = 10;
  const LOG_RANGE = [-2, 2];
  const LARGEST_SIZE = 12;
  const PAIR_EIGENVALUES = [1.8, 0.2]; // of two regressors whose correlation is 0.8
  const SLIDERS = [
    { name: "ratio", label: "Tuning ratio λ", min: LOG_RANGE[0], max: LOG_RANGE[1], step: 0.02, value: 1 },
    { name: "size", label: "Size of b", min: 0, max: LARGEST_SIZE, step: 0.1, value: 3.2 },
    { name: "bound", label: "Bound B", min: 1, max: 12, step: 0.1, value: 3.2 },
    { name: "persistence", label: "Persistence ρ", min: 0, max: 0.9, step: 0.05, value: 0 },
    { name: "rows", label: "Rows n", min: 20, max: 1000, step: 10, value: 100 },
  ];
  const READOUTS = {
    bias: "Squared bias",
    variance: "Variance",
    risk: "Your risk",
    finite: "With n rows (approx.)",
    ols: "OLS risk",
    minimax: "Minimax λ",
    minimaxRisk: "Minimax risk",
    cvRisk: "LOO-CV risk",
  };

  // Theorems 1 to 3 with Σ = I, Ω = omega · I and equal entries in b.
  function model({ size, bound, persistence }) {
    const omega = (1 + persistence ** 2) / (1 - persistence ** 2);
    const at = (ratio) => {
      const bias = ((size * ratio) / (1 + ratio)) ** 2;
      const variance = (K * omega) / (1 + ratio) ** 2;
      const [mean, sd] = [-Math.sqrt(bias / K), Math.sqrt(variance / K)];
      return { bias, variance, risk: bias + variance, mean, sd };
    };
    return { at, minimax: (K * omega) / bound ** 2, cvRisk: crossValidatedRisk(size, omega) };
  }

  // The point of [low, high] at which an increasing function crosses zero.
  function bisect(increasing, low, high) {
    for (let i = 0; i < 44; i++) {
      const middle = (low + high) / 2;
      [low, high] = increasing(middle) > 0 ? [low, middle] : [middle, high];
    }
    return (low + high) / 2;
  }

  // The eigenvalues of the n × n correlations of an AR(1) series: its spectral density, at the
  // frequencies whose sine waves fit both ends of the sample.
  function rowEigenvalues(n, rho) {
    const phase = (t) => (n + 1) * t + 2 * Math.atan2(rho * Math.sin(t), 1 - rho * Math.cos(t));
    return Array.from({ length: n }, (_, i) => {
      const frequency = bisect((t) => phase(t) - (i + 1) * Math.PI, 0, Math.PI);
      return (1 - rho ** 2) / (1 - 2 * rho * Math.cos(frequency) + rho ** 2);
    });
  }

  // Equations (4), (6) and (7) of "When k is not small", with Σ = I and V = Ψ, so that τ = nr.
  function correctedRisk({ size, persistence, rows }) {
    const psi = rowEigenvalues(rows, persistence);
    const total = (term) => psi.reduce((sum, value) => sum + term(value), 0);
    return (ratio) => {
      const dof = (f) => total((value) => value / (value + f));
      const shortfall = (f) => f * (K - dof(f)) - rows * ratio; // e f d − nλ, as e = K/d − 1
      const f = Math.exp(bisect((log) => shortfall(Math.exp(log)), -12, 16));
      const share = dof(f) / K;
      const r = total((value) => (value / (value + f)) ** 2) / dof(f) ** 2;
      const [bias, d2] = [((1 - share) * size) ** 2, K * share ** 2];
      return bias + (d2 * (rows * r + r * bias)) / (1 - r * d2);
    };
  }

  // The chance that a chi-squared variable exceeds x. The sum needs even degrees of freedom.
  function chiSquaredTail(dof, x) {
    let [term, total] = [Math.exp(-x / 2), 0];
    for (let i = 1; i <= dof / 2; i++) [total, term] = [total + term, (term * x) / (2 * i)];
    return total;
  }

  // Equation (5) of the chapter on cross-validation, on an unrestricted grid. There t/τ is a
  // Poisson mixture of chi-squared variables, and the mean over each one has a closed form.
  function crossValidatedRisk(size, tau) {
    const [rate, kink] = [size ** 2 / (2 * tau), K / tau];
    let [weight, risk] = [Math.exp(-rate), -tau * K];
    for (let i = 0; i < 2 * rate + 40; i++) {
      const dof = K + 2 * i;
      const meanBelow = tau * dof * (1 - chiSquaredTail(dof + 2, kink)); // of t, where t < K
      const inverseAbove = chiSquaredTail(dof - 2, kink) / (tau * (dof - 2)); // of 1/t, elsewhere
      const above = K * (K - 2 * tau * K + 4 * tau) * inverseAbove + 2 * tau * K * chiSquaredTail(dof, kink);
      risk += weight * (meanBelow + above);
      weight *= rate / (i + 1);
    }
    return risk;
  }

  const density = (z, { mean, sd }) =>
    Math.exp(-(((z - mean) / sd) ** 2) / 2) / (sd * Math.sqrt(2 * Math.PI));
  const spaced = (low, high, count) =>
    Array.from({ length: count }, (_, i) => low + ((high - low) * i) / (count - 1));
  const short = (value) => String(Number(value.toPrecision(3))).replace("-", "−");

  function ticks(low, high) {
    const unit = 10 ** Math.floor(Math.log10((high - low) / 5));
    const step = unit * [1, 2, 5, 10].find((m) => (high - low) / (m * unit) <= 6);
    const first = Math.ceil(low / step);
    return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
  }

  // Draws the axes, then whatever `marks` returns. Its `line` takes points in data units.
  function plot(svg, { x: [low, high], top, xLabel, xText = short }, marks) {
    const { width, height } = svg.getBoundingClientRect();
    const [left, right, roof, floor] = [38, width - 14, 8, height - 40];
    const x = (value) => left + ((value - low) / (high - low)) * (right - left);
    const y = (value) => floor - (value / top) * (floor - roof);
    const line = (name, points) =>
      `<polyline class="${name}" points="${points.map(([a, b]) => `${x(a)},${y(b)}`).join(" ")}"/>`;
    const text = (a, b, anchor, words) => `<text x="${a}" y="${b}" text-anchor="${anchor}">${words}</text>`;
    svg.innerHTML = [
      ...ticks(0, top).map((v) => line("grid", [[low, v], [high, v]]) + text(left - 5, y(v) + 4, "end", short(v))),
      ...ticks(low, high).map((v) => text(x(v), floor + 16, "middle", xText(v))),
      text((left + right) / 2, height - 5, "middle", xLabel),
      ...marks({ x, y, line }),
    ].join("");
  }

  function drawDensities(svg, ridge, ols) {
    const [low, high] = [Math.min(-3.5 * ols.sd, ridge.mean - 3.5 * ridge.sd), 3.5 * ols.sd];
    const top = 1.05 * Math.min(Math.max(density(ridge.mean, ridge), 2.5 * density(0, ols)), 8 * density(0, ols));
    // Beyond six standard deviations a density is too low to see, so a straight line can go on.
    const near = ({ mean, sd }) => spaced(mean - 6 * sd, mean + 6 * sd, 181).filter((z) => low < z && z < high);
    const curve = (law) => [low, ...near(law), high].map((z) => [z, density(z, law)]);
    plot(svg, { x: [low, high], top, xLabel: "scaled error" }, ({ line }) => [
      line("grid", [[0, 0], [0, top]]),
      line("ols", curve(ols)),
      line("ridge", curve(ridge)),
    ]);
  }

  function drawRisks(svg, { at, minimax }, finite, ratio) {
    const top = 1.1 * Math.max(1.1 * at(0).risk, finite(10 ** LOG_RANGE[0]), at(ratio).risk, at(minimax).risk);
    const curve = (part) => spaced(...LOG_RANGE, 101).map((t) => [t, at(10 ** t)[part]]);
    const axes = { x: LOG_RANGE, top, xLabel: "tuning ratio λ", xText: (t) => short(10 ** t) };
    plot(svg, axes, ({ x, y, line }) => {
      const place = (ratio) => `translate(${x(Math.log10(ratio))} ${y(at(ratio).risk)})`;
      return [
        line("ols", LOG_RANGE.map((t) => [t, at(0).risk])),
        ...["bias", "variance", "risk"].map((part) => line(part, curve(part))),
        line("finite", spaced(...LOG_RANGE, 41).map((t) => [t, finite(10 ** t)])),
        `<path class="minimax" d="M-10 0 0-10 10 0 0 10Z" transform="${place(minimax)}"/>`,
        `<circle class="yours" r="4.5" transform="${place(ratio)}"/>`,
      ];
    });
  }

  function drawSizes(svg, settings) {
    const worlds = spaced(0, LARGEST_SIZE, 49).map((size) => [size, model({ ...settings, size })]);
    const curve = (risk) => worlds.map(([size, world]) => [size, risk(world)]);
    const top = 1.5 * worlds[0][1].at(0).risk;
    plot(svg, { x: [0, LARGEST_SIZE], top, xLabel: "size of b" }, ({ line }) => [
      line("here", [[settings.size, 0], [settings.size, top]]),
      line("ols", curve(({ at }) => at(0).risk)),
      line("cv", curve(({ cvRisk }) => cvRisk)),
      line("ridge", curve(({ at, minimax }) => at(minimax).risk)),
    ]);
  }

  // Lemma 1 for two correlated regressors, since with Σ = I every direction is as bad. The squared
  // bias is λ² Σⱼ wⱼ cⱼ², where w = s/(s + λ)² and c is b along the diagonals, Σ's eigenvectors.
  function drawWorst(svg, ratio) {
    const { width, height } = svg.getBoundingClientRect();
    const radius = Math.min(width, height) / 3.6;
    const weights = PAIR_EIGENVALUES.map((s) => s / (s + ratio) ** 2);
    const heaviest = Math.max(...weights);
    const [same, opposite] = weights.map((weight) => radius * Math.sqrt(heaviest / weight));
    const signs = weights[0] === heaviest ? "the same sign" : "opposite signs";
    const [x, y] = weights[0] === heaviest ? [radius, 0] : [0, radius];
    svg.innerHTML = `
      <g transform="translate(${width / 2} ${height / 2})">
        <path class="grid" d="M${-width} 0H${width}M0 ${-height}V${height}"/>
        <text x="${width / 2}" y="-5" text-anchor="end">b₁</text>
        <text x="5" y="${14 - height / 2}">b₂</text>
        <g transform="rotate(-45)">
          <circle class="ball" r="${radius}"/>
          <ellipse class="contour" rx="${same}" ry="${opposite}"/>
          <circle class="worst" r="5" cx="${x}" cy="${y}"/>
          <circle class="worst" r="5" cx="${-x}" cy="${-y}"/>
        </g>
      </g>`;
    svg.setAttribute("aria-label", `With two correlated regressors, the entries of the worst b have ${signs}.`);
  }

  const key = (name, words) => `<span class="key ${name}">${words}</span>`;
  const root = document.createElement("div");
  root.id = "explorer";
  root.innerHTML = `
    <div class="controls"><div class="sliders">${SLIDERS.map(
      ({ name, label, min, max, step }) => `
      <div><label for="explorer-${name}">${label}</label> <b id="explorer-${name}-value"></b>
      <input type="range" id="explorer-${name}" min="${min}" max="${max}" step="${step}" autocomplete="off"></div>`,
    ).join("")}
      <button type="button">Take the minimax ratio</button></div>
    <div class="readouts" role="status">${Object.entries(READOUTS)
      .map(([name, label]) => `<div>${label} <b data-readout="${name}"></b></div>`)
      .join("")}</div></div>
    <div class="plots">
      <div><b>One estimate's density</b><svg class="densities" role="img"></svg>
        <p>${key("ridge", "ridge")} ${key("ols", "OLS")} <span>0 is the truth</span></p></div>
      <div><b>Prediction risk</b><svg class="risks" role="img"></svg>
        <p>${key("risk", "risk")} ${key("finite", "n rows (approx.)")} ${key("bias", "squared bias")} ${key("variance", "variance")}
        ${key("ols", "OLS")} <span><i>●</i> your λ</span> <span><i>◇</i> minimax λ</span></p></div>
      <div><b>What the bound buys</b><svg class="sizes" role="img"></svg>
        <p>${key("ridge", "minimax")} ${key("cv", "LOO-CV")} ${key("ols", "OLS")} ${key("here", "your b")}</p></div>
      <div><b>Worst b, when k = 2</b><svg class="directions" role="img"></svg>
        <p><span><i class="ball">●</i> the ball</span> ${key("contour", "equal risk")} <span><i class="worst">●</i> worst b</span></p></div>
    </div>`;
  root.querySelector(".plots").before(document.querySelector(".explorer-formula"));
  const cells = figure.closest("section").querySelectorAll(":scope > .cell"); // the static figure and its code
  cells[0].before(root);
  for (const cell of cells) cell.classList.add("explorer-fallback");

  const slider = (name) => root.querySelector(`#explorer-${name}`);
  // The settings last as long as the tab, whatever links are followed in it. The browser's own way,
  // which autocomplete="off" stops, moves the sliders and tells nobody.
  const state = Object.fromEntries(SLIDERS.map(({ name, value }) => [name, value]));
  let remember = () => {};
  try {
    Object.assign(state, JSON.parse(sessionStorage.getItem("explorer")));
    remember = () => sessionStorage.setItem("explorer", JSON.stringify(state));
  } catch {
    // The reader has blocked storage, and the sliders work without it.
  }
  const read = (name) => (name === "ratio" ? 10 ** slider(name).valueAsNumber : slider(name).valueAsNumber);

  function update() {
    const world = model(state);
    const [ridge, ols] = [world.at(state.ratio), world.at(0)];
    const { minimax, cvRisk } = world;
    const finite = correctedRisk(state);
    const minimaxRisk = world.at(minimax).risk;
    const values = { ...ridge, finite: finite(state.ratio), ols: ols.risk, minimax, minimaxRisk, cvRisk };
    for (const { name } of SLIDERS) {
      root.querySelector(`#explorer-${name}-value`).textContent = short(state[name]);
      slider(name).value = name === "ratio" ? Math.log10(state.ratio) : state[name];
      slider(name).setAttribute("aria-valuetext", short(state[name]));
    }
    for (const readout of root.querySelectorAll("[data-readout]")) {
      readout.textContent = short(values[readout.dataset.readout]);
    }
    const [densities, risks, sizes, directions] = root.querySelectorAll("svg");
    drawDensities(densities, ridge, ols);
    drawRisks(risks, world, finite, state.ratio);
    drawSizes(sizes, state);
    drawWorst(directions, state.ratio);
    sizes.setAttribute("aria-label", `Risk against the size of b. At yours, minimax has ${short(values.minimaxRisk)} and LOO-CV ${short(cvRisk)}.`);
    densities.setAttribute("aria-label", `Ridge has mean ${short(ridge.mean)} and standard deviation ${short(ridge.sd)}; OLS has 0 and ${short(ols.sd)}.`);
    risks.setAttribute("aria-label", `Risk against the ratio. Yours is ${short(ridge.risk)}, or about ${short(values.finite)} with ${state.rows} rows; OLS has ${short(ols.risk)}.`);
  }

  for (const { name } of SLIDERS) {
    slider(name).addEventListener("input", () => {
      state[name] = read(name);
      update();
    });
    slider(name).addEventListener("change", remember);
  }
  root.querySelector("button").addEventListener("click", () => {
    state.ratio = model(state).minimax; // exact, though the slider snaps to its nearest step
    update();
    remember();
  });
  update();
  new ResizeObserver(update).observe(root);
})();
