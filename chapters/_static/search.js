// Answers a search with the best section of each page, and quotes it. The texts come from
// chapters/_ext/search.py. Sphinx still supplies the form, the stemmer and the list to fill.
(() => {
  /** @typedef {{anchor: string, heading: string, defines: string[], paragraphs: string[][]}} Topic */
  /** @type {{page: string, title: string, topics: Topic[]}[]} */
  const pages = /** @type {any} */ (window).searchTexts;
  // @ts-expect-error Sphinx declares these in scripts of its own.
  const [search, stemmer, stopWords] = [Search, new Stemmer(), stopwords];
  const FORMULA = /(\\\(.*?\\\))/;
  const WORD = /(\d+(?:\.\d+)+|[\p{L}\p{N}]+)/u; // "4.3" is one word
  const GREEK_NAMES =
    `alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron
    pi rho sigma sigma tau upsilon phi chi psi omega`.split(/\s+/); // in Unicode's order, from α
  const GREEK_MACRO = new RegExp(`(?<=\\\\(?:var)?)(?:${GREEK_NAMES.join("|")})(?![a-z])`, "gi");

  /** @type {Map<string, string>} */
  const stemCache = new Map();
  /** The same for "neighbours" and "neighboring". @param {string} word @returns {string} */
  function getStem(word) {
    if (!stemCache.has(word)) {
      const normalizedWord = word
        .toLowerCase()
        .replace(/^[α-ω]$/, (letter) => GREEK_NAMES[letter.charCodeAt(0) - "α".charCodeAt(0)])
        .replace(/(?<=...)our/, "or")
        .replace(/is(?=e|ation|ing)/, "iz");
      stemCache.set(word, stemmer.stemWord(normalizedWord));
    }
    return stemCache.get(word) ?? word;
  }

  /**
   * The stems of the words, without stop words. A formula gives only the query's Greek letters.
   * @param {string} text @param {string[]} query
   */
  function getStems(text, query = []) {
    return text.split(FORMULA).flatMap((part, i) => {
      if (i % 2)
        return (part.match(GREEK_MACRO) ?? []).map(getStem).filter((s) => query.includes(s));
      const words = part.split(WORD).filter((_, k) => k % 2);
      return words.filter((word) => !stopWords.includes(word.toLowerCase())).map(getStem);
    });
  }

  /**
   * A query stem of 4 or more characters also matches as a prefix.
   * @param {string} textStem @param {string} queryStem
   */
  const matchesStem = (textStem, queryStem) =>
    textStem === queryStem || (queryStem.length > 3 && textStem.startsWith(queryStem));

  /**
   * 3 if the text is the query, 2 if it contains the phrase, else the fraction of words matched.
   * @param {string} text @param {string[]} query
   */
  function getSimilarity(text, query) {
    const textStems = getStems(text, query);
    if (textStems.join() === query.join()) return 3;
    if (
      textStems.some((_, i) =>
        query.every((queryStem, k) => matchesStem(textStems[i + k] ?? "", queryStem)),
      )
    )
      return 2;
    return (
      query.filter((queryStem) => textStems.some((word) => matchesStem(word, queryStem))).length /
      query.length
    );
  }

  /**
   * A heading counts most, then a definition, then each mention. A function's name counts as a
   * heading only if it is typed as code is, so that "post-processing" leads first to its chapter.
   * @param {Topic} topic @param {string[]} query @param {string} rawQuery
   */
  function scoreTopic(topic, query, rawQuery) {
    const { heading, defines, paragraphs } = topic;
    const sentences = paragraphs.flat();
    const excerpts = paragraphs.flatMap((p) => p.map((_, i) => p.slice(i, i + 2).join(" ")));
    const sentenceScores = sentences.map((sentence) => Math.min(getSimilarity(sentence, query), 2));
    const headingScore = heading.startsWith("dpfl.")
      ? 3 * Number(`.${heading}`.endsWith(`.${rawQuery.trim()}`))
      : getSimilarity(heading.replace(/^[\d.]+ /, ""), query);
    const isDefined = defines.some((term) => getSimilarity(term, query) === 3);
    const mentionCount = sentenceScores.filter((value) => value === 2).length;
    const bestScore = Math.max(0, ...sentenceScores);
    const hasAllWords = getSimilarity([heading, ...sentences].join(" "), query) >= 1;
    const score =
      (headingScore >= 1 ? 2 * headingScore : 0) +
      (isDefined ? 4 : 0) +
      bestScore +
      Math.log1p(mentionCount);
    const excerptIndex = headingScore === 3 ? 0 : Math.max(sentenceScores.indexOf(bestScore), 0);
    return {
      topic,
      score: hasAllWords ? score + 0.1 : 0,
      excerpt: excerpts[excerptIndex] ?? "",
    };
  }

  /** Add text, with its formulas ready for MathJax. @param {Element} parent @param {string} text @param {string[]} query */
  function appendText(parent, text, query) {
    text.split(FORMULA).forEach((part, i) => {
      const span = parent.appendChild(document.createElement("span"));
      if (i % 2) Object.assign(span, { className: "math", textContent: part });
      else
        for (const piece of part.split(WORD)) {
          const isMatch = query.some((word) => matchesStem(getStem(piece), word));
          (isMatch ? span.appendChild(document.createElement("b")) : span).append(piece);
        }
    });
  }

  /** Write "superset" as the book does, "super-set". @param {string} text */
  function hyphenateCompounds(text) {
    const compounds = JSON.stringify(pages.map((page) => page.topics.map((topic) => topic.heading)))
      .toLowerCase()
      .match(/[a-z]+-[a-z]+/g);
    const compoundsByStem = new Map(
      compounds?.map((word) => [getStem(word.replace("-", "")), word]),
    );
    return text.replace(/\b[a-z]+\b/gi, (word) => compoundsByStem.get(getStem(word)) ?? word);
  }

  search.query = async (/** @type {string} */ text) => {
    const query = getStems(hyphenateCompounds(text));
    const results = (query.length ? pages : [])
      .map((page) => {
        const scoredTopics = page.topics.map((topic) => scoreTopic(topic, query, text));
        return { ...page, ...scoredTopics.reduce((a, b) => (b.score > a.score ? b : a)) };
      })
      .filter(({ score }) => score > 0)
      .sort((a, b) => b.score - a.score);
    for (const { page, title, topic, excerpt } of results) {
      const item = search.output.appendChild(document.createElement("li"));
      const link = item.appendChild(document.createElement("a"));
      link.href = `chapters/${page}#${topic.anchor}`;
      appendText(link, topic.heading === title ? title : `${title} › ${topic.heading}`, []);
      appendText(item.appendChild(document.createElement("p")), excerpt, query);
    }
    const { MathJax } = /** @type {any} */ (window);
    await MathJax.startup?.promise; // both are missing if MathJax failed to load
    await MathJax.typesetPromise?.([search.output]);
    search.stopPulse();
    search.title.textContent = "Search results";
    search.status.textContent = results.length
      ? `Search finished. Pages found: ${results.length}.`
      : "Search finished. No section has all these words.";
  };
})();
