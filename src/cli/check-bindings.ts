import type { Bindings } from '../bindings/bindings.js';
import { type Comparison, compareWithTable } from '../bindings/check.js';
import type { Database } from '../database/connections.js';
import { type BindingState, readBindings } from '../database/table-state.js';
import { BrokenBinding } from '../requests/binding-errors.js';
import { withBindingProgress } from './binding-progress.js';
import { counted, harmless, Progress } from './output.js';
import { withWrites } from './with-writes.js';

const KEY_CHARACTERS_SHOWN = 60;

type Verdict = 'in step' | 'repaired' | 'out of step' | 'broken';

/** Prints nothing if no table is bound. Returns whether a fault remains. */
export async function checkBindings(database: Database, mustRepair: boolean): Promise<boolean> {
  const all = await readBindings(database.sql);
  if (all.length === 0) return false;
  const verdicts: Verdict[] = [];
  await withWrites(database, async ({ bindings }) => {
    for (const binding of all) {
      const found = await compare(database, binding);
      print(binding.name, found);
      const mayRepair = mustRepair && !found.fault;
      verdicts.push(mayRepair ? await repair(database, bindings, binding, found) : verdictOn(found));
    }
  });

  const counts = (['repaired', 'out of step', 'broken'] as const).flatMap((verdict) => {
    const count = verdicts.filter((each) => each === verdict).length;
    return count > 0 ? [`${count} ${verdict}`] : [];
  });
  const advice = !mustRepair && verdicts.includes('out of step') ? ' Run "inorder check --repair".' : '';
  console.log(`Checked ${all.length} binding(s): ${counts.join(', ') || 'all in step'}.${advice}`);
  return verdicts.includes('out of step') || verdicts.includes('broken');
}

function compare(database: Database, binding: BindingState): Promise<Comparison> {
  const progress = new Progress();
  progress.show(`Comparing "${binding.name}" with its table`);
  return compareWithTable(database, binding).finally(() => progress.clear());
}

/** It also takes in what was only waiting. */
async function repair(
  database: Database,
  bindings: Bindings,
  binding: BindingState,
  found: Comparison,
): Promise<Verdict> {
  const { name } = binding;
  try {
    await withBindingProgress(bindings, name, (onStep) => bindings.repair(name, onStep));
  } catch (error) {
    if (!(error instanceof BrokenBinding)) throw error;
    print(name, { fault: error.fault, differingRows: 0, examples: [] });
    return 'broken';
  }
  const left = await compare(database, binding);
  print(name, left, ' after the repair');
  const verdict = verdictOn(left);
  return verdict === 'in step' && found.differingRows > 0 ? 'repaired' : verdict;
}

function verdictOn({ fault, differingRows }: Comparison): Verdict {
  if (fault) return 'broken';
  return differingRows > 0 ? 'out of step' : 'in step';
}

function print(name: string, { fault, differingRows, examples }: Comparison, when = ''): void {
  if (fault) console.log(harmless(`binding "${name}" is broken: ${fault}. Mend the table, or bind it again.`));
  if (differingRows === 0) return;
  console.log(`binding "${name}" differs from its table in ${counted(differingRows, 'row')}${when}:`);
  for (const { tenant, key, problem } of examples)
    console.log(harmless(`  row ${quoted(key)} of tenant ${quoted(tenant)}: ${problem}`));
  if (differingRows > examples.length) console.log(`  and ${counted(differingRows - examples.length, 'other row')}`);
}

function quoted(text: string): string {
  return JSON.stringify(text.length > KEY_CHARACTERS_SHOWN ? `${text.slice(0, KEY_CHARACTERS_SHOWN)}…` : text);
}
