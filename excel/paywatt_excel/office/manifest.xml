<?xml version="1.0" encoding="UTF-8"?>
<OfficeApp xmlns="http://schemas.microsoft.com/office/appforoffice/1.1"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xmlns:bt="http://schemas.microsoft.com/office/officeappbasictypes/1.0" xsi:type="TaskPaneApp">
  <Id>c781863a-789d-4e0a-9ed1-e211e2af1bcd</Id>
  <Version>$version</Version>
  <ProviderName>paywatt</ProviderName>
  <DefaultLocale>en-US</DefaultLocale>
  <DisplayName DefaultValue="paywatt"/>
  <Description DefaultValue="Whether solar with a battery or generator pays back, and what size to buy."/>
  <IconUrl DefaultValue="$origin/icon-32.png"/>
  <Hosts><Host Name="Workbook"/></Hosts>
  <Requirements>
    <Sets><Set Name="SharedRuntime" MinVersion="1.1"/></Sets>
  </Requirements>
  <DefaultSettings><SourceLocation DefaultValue="$pane"/></DefaultSettings>
  <Permissions>ReadWriteDocument</Permissions>
  <VersionOverrides xmlns="http://schemas.microsoft.com/office/taskpaneappversionoverrides"
      xsi:type="VersionOverridesV1_0">
    <Hosts>
      <Host xsi:type="Workbook">
        <!-- The functions and the pane share one page, which stays loaded while the pane is shut. -->
        <Runtimes><Runtime resid="pane" lifetime="long"/></Runtimes>
        <AllFormFactors>
          <ExtensionPoint xsi:type="CustomFunctions">
            <Script><SourceLocation resid="script"/></Script>
            <Page><SourceLocation resid="pane"/></Page>
            <Metadata><SourceLocation resid="metadata"/></Metadata>
            <Namespace resid="namespace"/>
          </ExtensionPoint>
        </AllFormFactors>
        <DesktopFormFactor>
          <FunctionFile resid="pane"/>
          <ExtensionPoint xsi:type="PrimaryCommandSurface">
            <OfficeTab id="TabHome">
              <Group id="paywatt.group">
                <Label resid="name"/>
                <Icon>
                  <bt:Image size="16" resid="icon16"/>
                  <bt:Image size="32" resid="icon32"/>
                  <bt:Image size="80" resid="icon80"/>
                </Icon>
                <Control xsi:type="Button" id="paywatt.button">
                  <Label resid="name"/>
                  <Supertip><Title resid="name"/><Description resid="tip"/></Supertip>
                  <Icon>
                    <bt:Image size="16" resid="icon16"/>
                    <bt:Image size="32" resid="icon32"/>
                    <bt:Image size="80" resid="icon80"/>
                  </Icon>
                  <Action xsi:type="ShowTaskpane"><SourceLocation resid="pane"/></Action>
                </Control>
              </Group>
            </OfficeTab>
          </ExtensionPoint>
        </DesktopFormFactor>
      </Host>
    </Hosts>
    <Resources>
      <bt:Images>
        <bt:Image id="icon16" DefaultValue="$origin/icon-16.png"/>
        <bt:Image id="icon32" DefaultValue="$origin/icon-32.png"/>
        <bt:Image id="icon80" DefaultValue="$origin/icon-80.png"/>
      </bt:Images>
      <bt:Urls>
        <bt:Url id="pane" DefaultValue="$pane"/>
        <bt:Url id="script" DefaultValue="$origin/functions.js"/>
        <bt:Url id="metadata" DefaultValue="$origin/functions.json"/>
      </bt:Urls>
      <bt:ShortStrings>
        <bt:String id="name" DefaultValue="paywatt"/>
        <bt:String id="namespace" DefaultValue="$namespace"/>
      </bt:ShortStrings>
      <bt:LongStrings>
        <bt:String id="tip" DefaultValue="Show a solve's progress and notes, or insert a starter sheet."/>
      </bt:LongStrings>
    </Resources>
  </VersionOverrides>
</OfficeApp>
