/** The names that Inorder's types and root fields have in the host's schema. */
export class Names {
  /** Inorder's own name for each type and root field that has been given another. */
  readonly #types = new Map<string, string>();
  readonly #rootFields = new Map<string, string>();

  constructor(readonly prefix: string) {
    if (!/^[A-Za-z][A-Za-z0-9_]*$/.test(prefix)) {
      throw new TypeError(
        `withInorder: the prefix ${JSON.stringify(prefix)} must be a letter, followed by letters, digits or underscores.`,
      );
    }
  }

  /** The host's name for one of Inorder's types. */
  type(name: string): string {
    return this.prefix + name;
  }

  addType(name: string): string {
    this.#types.set(this.type(name), name);
    return this.type(name);
  }

  addRootField(name: string): string {
    const start = this.prefix.charAt(0).toLowerCase() + this.prefix.slice(1);
    const prefixed = start + name.charAt(0).toUpperCase() + name.slice(1);
    this.#rootFields.set(prefixed, name);
    return prefixed;
  }

  /** Undefined for a type that is not Inorder's. */
  originalType(prefixed: string): string | undefined {
    return this.#types.get(prefixed);
  }

  originalRootField(prefixed: string): string | undefined {
    return this.#rootFields.get(prefixed);
  }
}
