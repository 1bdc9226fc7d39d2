import js from "@eslint/js";
import globals from "globals";

const keepText = "Users' text must stay text: build nodes, and set textContent.";

export default [
  js.configs.recommended,
  {
    files: ["rotloc_geo/**/*.js"],
    // Browsers run these files as they are written, so the syntax is that of 2022.
    languageOptions: { ecmaVersion: 2022, globals: globals.browser },
    rules: {
      eqeqeq: ["error", "always", { null: "ignore" }],
      "no-eval": "error",
      "no-implied-eval": "error",
      "no-new-func": "error",
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "insertAdjacentHTML"].map((property) => ({ property, message: keepText })),
        { object: "document", property: "write", message: keepText },
      ],
      "no-var": "error",
      "prefer-const": "error",
    },
  },
];
