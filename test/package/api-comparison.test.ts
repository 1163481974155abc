import { join } from 'node:path';
import { Command, Option } from 'commander';
import { describe, expect, it } from 'vitest';
import { commandItems } from '../../scripts/api-report/commands.js';
import { compare, complaintAbout, readReport, refreshReport } from '../../scripts/api-report/report.js';
import { scratchFolder } from '../support/scratch.js';

function sample() {
  const program = new Command('tool');
  const command = program.command('pumps').command('list').argument('[site]');
  const option = new Option('-s, --state <name>').choices(['on', 'off']).env('STATE');
  const pump = { properties: { id: { type: 'string' }, state: { enum: ['on', 'off'] } }, required: ['id'] };
  const body = { properties: { name: { type: 'string' } }, required: [] };
  const json = (schema: object) => ({ content: { 'application/json': { schema } } });
  const route = {
    summary: 'Pumps',
    parameters: [{ in: 'query', name: 'limit', required: false }],
    requestBody: json(body),
    responses: { 200: json({ type: 'array', items: { anyOf: [pump, { type: 'null' }] } }) },
  };
  command.addOption(option);
  return { program, command, option, pump, body, route, library: ['tool value Pump'], paths: { '/p': { put: route } } };
}

function reportAfter(change: (parts: ReturnType<typeof sample>) => unknown = () => undefined) {
  const parts = sample();
  change(parts);
  return { library: parts.library, commands: commandItems(parts.program), openApi: { paths: parts.paths } };
}

const complaintAfter = (change) => complaintAbout(compare(reportAfter(), reportAfter(change)));

describe('comparing', () => {
  it.each([
    ['tool value Pump', ({ library }) => library.pop()],
    ['tool pumps list', ({ command }) => command.name('show')],
    ['tool pumps list argument 1 <site>', ({ command }) => command.registeredArguments.pop()],
    ['tool pumps list argument 1 <site> is optional', ({ command }) => command.registeredArguments[0].argRequired()],
    ['tool pumps list --state <value>', ({ command }) => command.options.pop()],
    ['tool pumps list --state <value> = off', ({ option }) => option.choices(['on'])],
    ['tool pumps list --state <value> is also $STATE', ({ option }) => option.env('OTHER')],
    ['tool pumps list --state <value> is optional', ({ option }) => option.makeOptionMandatory()],
    ['PUT /p', ({ paths }) => delete paths['/p']],
    ['PUT /p query limit', ({ route }) => route.parameters.pop()],
    ['PUT /p query limit is optional', ({ route }) => Object.assign(route.parameters[0], { required: true })],
    ['PUT /p body $.name', ({ body }) => delete body.properties.name],
    ['PUT /p body $.name is optional', ({ body }) => body.required.push('name')],
    ['PUT /p response 200 $[].id', ({ pump }) => delete pump.properties.id],
    ['PUT /p response 200 $[].id is always there', ({ pump }) => pump.required.pop()],
    ['PUT /p response 200 $[].id : string', ({ pump }) => Object.assign(pump.properties.id, { type: 'number' })],
    ['PUT /p response 200 $[].state = "off"', ({ pump }) => pump.properties.state.enum.pop()],
  ])('names what is gone: %s', (item, change) => {
    const [heading, ...items] = complaintAfter(change).split('\n  ');
    expect(heading).toContain('are gone');
    expect(items).toContain(item);
  });

  it.each([
    ['tool type Valve', ({ library }) => library.push('tool type Valve')],
    ['tool pumps list --json', ({ command }) => command.option('--json')],
    ['PUT /p response 200 $[].flow', ({ pump }) => Object.assign(pump.properties, { flow: {} })],
  ])('asks for a refresh for what is new: %s', (item, change) => {
    const [heading, ...items] = complaintAfter(change).split('\n  ');
    expect(heading).toContain('npm run api:record');
    expect(items).toContain(item);
  });

  it('lets prose and order change', () => {
    const change = ({ route, pump, command }) => {
      route.summary = 'All pumps';
      command.description('list them');
      pump.properties.state.enum.reverse();
    };
    expect(complaintAfter(change)).toBeUndefined();
  });
});

describe('refreshing', () => {
  const scratch = scratchFolder();
  function recorded(name: string) {
    refreshReport(join(scratch, name), reportAfter());
    return join(scratch, name);
  }
  const renamed = reportAfter(({ library }) => library.fill('tool value Motor'));

  it('records additions', () => {
    const [folder, grown] = [recorded('grown'), reportAfter(({ library }) => library.push('tool type Valve'))];
    expect(refreshReport(folder, grown)).toEqual({ removed: [], added: ['tool type Valve'] });
    expect(compare(readReport(folder), grown)).toEqual({ removed: [], added: [] });
  });

  it('writes nothing if an item would be dropped', () => {
    const folder = recorded('refused');
    expect(() => refreshReport(folder, renamed)).toThrow('tool value Pump');
    expect(readReport(folder).library).toEqual(['tool value Pump']);
  });

  it('drops it when told to, and says so', () => {
    const folder = recorded('allowed');
    expect(refreshReport(folder, renamed, true).removed).toEqual(['tool value Pump']);
    expect(readReport(folder).library).toEqual(['tool value Motor']);
  });
});
