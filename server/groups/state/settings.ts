/** How a group's tree is to be kept. The log stores each part when it changes, the source in the diff. */
export interface GroupSettings {
  readonly source: string | null;
  /** Null follows the daemon's default, also when a restart changes that. */
  readonly slack: number | null;
}

/** The settings with the daemon's defaults filled in. */
export function inForce(
  { source, slack }: GroupSettings,
  defaultSlack: number,
): GroupSettings & { slack: number } {
  return { source, slack: slack ?? defaultSlack };
}

/** By what they mean: a slack that is left out equals one that names the default. */
export function areSameSettings(one: GroupSettings, other: GroupSettings, defaultSlack: number): boolean {
  const [first, second] = [inForce(one, defaultSlack), inForce(other, defaultSlack)];
  return first.source === second.source && first.slack === second.slack;
}
