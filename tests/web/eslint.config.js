// Paths are relative to the top of the source tree.
import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  {
    languageOptions: {globals: globals.browser},
    rules: {
      "eqeqeq": "error",
      "no-var": "error",
      "prefer-const": "error",
      "no-restricted-properties": ["error", ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map(
          (property) => ({property, message: "Names from a model must stay text."}))],
    },
  },
  {files: ["tests/web/*.js"], languageOptions: {globals: globals.node}},
  {files: ["formats/report/page/*.js"], languageOptions: {sourceType: "script"}},
];
