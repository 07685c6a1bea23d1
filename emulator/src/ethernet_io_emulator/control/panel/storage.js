// A text that survives a reload. The browser's storage may be blocked or full.

/** `area` is "localStorage" or "sessionStorage". Null stands for no text. */
export function stored(area, key) {
  return {
    read() {
      try {
        return window[area].getItem(key);
      } catch {
        return null;
      }
    },
    /** Tell whether the text was stored. */
    write(text) {
      try {
        // First, so that a text that does not fit leaves no older one behind.
        window[area].removeItem(key);
        if (text !== null) window[area].setItem(key, text);
        return true;
      } catch {
        return false;
      }
    },
  };
}
