import js from "@eslint/js";
import typescript from "typescript-eslint";

export default [
  js.configs.recommended,
  ...typescript.configs.recommendedTypeChecked,
  {
    languageOptions: {parserOptions: {projectService: true, tsconfigRootDir: import.meta.dirname}},
    rules: {
      "eqeqeq": "error",
      "no-console": "error",
      "max-len": ["error", 120],
      "@typescript-eslint/explicit-function-return-type": ["error", {allowExpressions: true}],
    },
  },
];
