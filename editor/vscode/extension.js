// Starts `maty lsp`, which does all the work.
const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = (context) => {
  const server = { command: workspace.getConfiguration("maty").get("path"), args: ["lsp"] };
  // Programs import Scribble files, so the server must hear of changes to those too.
  const fileEvents = workspace.createFileSystemWatcher("**/*.{maty,scr,nuscr}");
  const documentSelector = [{ language: "maty" }, { scheme: "file", pattern: "**/*.{scr,nuscr}" }];
  context.subscriptions.push(fileEvents);
  client = new LanguageClient("maty", "Maty", server, { documentSelector, synchronize: { fileEvents } });
  return client.start();
};

exports.deactivate = () => client?.stop();
