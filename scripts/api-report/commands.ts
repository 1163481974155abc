import type { Argument, Command, Option } from 'commander';

/** The command and all below it, with their arguments and flags. */
export function commandItems(command: Command, parents = ''): string[] {
  const path = parents + command.name();
  return [
    path,
    ...command.aliases().map((alias) => parents + alias),
    ...command.registeredArguments.flatMap((argument, i) => argumentItems(argument, `${path} argument ${i + 1}`)),
    ...command.options.flatMap((option) => optionItems(option, path)),
    ...command.commands.flatMap((child) => commandItems(child, `${path} `)),
  ];
}

function argumentItems(argument: Argument, place: string): string[] {
  const item = `${place} <${argument.name()}>`;
  return [item, ...allowances(argument, !argument.required).map((allowance) => `${item} ${allowance}`)];
}

function optionItems(option: Option, path: string): string[] {
  const item = `${path} ${option.long ?? option.short}${option.required || option.optional ? ' <value>' : ''}`;
  const details = [
    ...allowances(option, !option.mandatory),
    ...(option.long && option.short ? [`is also ${option.short}`] : []),
    ...(option.envVar ? [`is also $${option.envVar}`] : []),
  ];
  return [item, ...details.map((detail) => `${item} ${detail}`)];
}

/** Each is an item of its own, so that allowing less is a removal and allowing more is an addition. */
function allowances({ variadic, argChoices = [] }: Argument | Option, isOptional: boolean): string[] {
  return [
    ...(isOptional ? ['is optional'] : []),
    ...(variadic ? ['takes several'] : []),
    ...argChoices.map((choice) => `= ${choice}`),
  ];
}
