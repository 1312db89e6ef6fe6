// Measures every label of every figure as the browser drew it, and lists those that something spoils.
() => {
  const collisions = [];
  let labels = 0, smallest = Infinity;
  const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  for (const svg of document.querySelectorAll("svg")) {
    const frame = svg.getBoundingClientRect(), toScreen = svg.getScreenCTM();
    const texts = [...svg.querySelectorAll("text")].map((text) => {
      const { left, right, top, bottom } = text.getBoundingClientRect();
      smallest = Math.min(smallest, text.getAttribute("font-size") * toScreen.a);
      // The box includes the font's leading, which holds no ink.
      const leading = 0.1 * (bottom - top);
      return { name: text.firstChild?.textContent, left, right, top: top + leading, bottom: bottom - leading };
    });
    const circles = [...svg.querySelectorAll("circle, rect[rx]")].map((circle) => circle.getBoundingClientRect());
    const legs = [...svg.querySelectorAll("polyline:not([stroke-dasharray])")].flatMap((line) => {
      const points = [...line.points].map((point) => point.matrixTransform(toScreen));
      return points.slice(1).map((to, i) => {
        const from = points[i];
        return {
          left: Math.min(from.x, to.x), right: Math.max(from.x, to.x),
          top: Math.min(from.y, to.y), bottom: Math.max(from.y, to.y),
        };
      });
    });
    labels += texts.length;
    texts.forEach((text, i) => {
      const report = (what) => collisions.push(`${svg.ariaLabel}: "${text.name}" ${what}`);
      for (const other of texts.slice(0, i)) if (meet(text, other)) report(`overlaps "${other.name}"`);
      if (text.left < frame.left || text.right > frame.right || text.top < frame.top || text.bottom > frame.bottom)
        report("is cut off");
      const circle = circles.find((box) => meet(text, box));
      if (circle && (text.left < circle.left || text.right > circle.right || text.top < circle.top || text.bottom > circle.bottom))
        report("runs into a circle");
      if (!circle && legs.some((leg) => meet(text, leg))) report("is struck through");
    });
  }
  return { labels, smallest, collisions };
}
